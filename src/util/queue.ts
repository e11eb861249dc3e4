interface Link<Item> {
  item?: Item;
  before: Link<Item>;
  after: Link<Item>;
}

/** First in, first out, and any item can leave in constant time. */
export interface Queue<Item> extends Iterable<Item> {
  first(): Item | undefined;
  /** Adds an item at the end, and returns a function that takes it out. */
  push(item: Item): () => void;
}

/** A ring of links: `Array.shift` is slow on long arrays, as is finding the first of a used `Set`. */
export function createQueue<Item>(): Queue<Item> {
  const ends = {} as Link<Item>;
  ends.before = ends;
  ends.after = ends;

  return {
    first: () => ends.after.item,
    push(item) {
      let link: Link<Item> | undefined = { item, before: ends.before, after: ends };
      ends.before.after = link;
      ends.before = link;
      return () => {
        if (!link) return;
        link.before.after = link.after;
        link.after.before = link.before;
        link = undefined;
      };
    },
    *[Symbol.iterator]() {
      for (let link = ends.after; link !== ends; link = link.after) yield link.item as Item;
    },
  };
}
