// Ways to read a stream of items. Each resolves to how many it read, and the last id.
import { http, streamNdjson } from 'toroid';
import { streamEvents } from 'toroid/sse';
import { replyFor } from './replies.js';

/** A stub fetch whose body has one item in each chunk, as the answer of a language model does. */
export function itemByItem(path) {
  const { headers, body } = replyFor(path);
  const items = new TextDecoder().decode(body).match(/.+\n+/g);
  const chunks = items.map((item) => new TextEncoder().encode(item));
  return async () => {
    let index = 0;
    const pull = (controller) =>
      index < chunks.length ? controller.enqueue(chunks[index++]) : controller.close();
    return new Response(new ReadableStream({ pull }), { headers });
  };
}

/** The plain loop: no limits, no checks, and one kind of line end. */
async function byHand(url, separator, prefixLength) {
  const reader = (await fetch(url)).body.getReader();
  const decoder = new TextDecoder();
  let [rest, count, last] = ['', 0];
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const pieces = (rest + decoder.decode(chunk.value, { stream: true })).split(separator);
    rest = pieces.pop();
    for (const piece of pieces) {
      last = JSON.parse(piece.slice(prefixLength));
      count++;
    }
  }
  return { count, last };
}

export const readers = {
  '/lines': {
    loop: (url) => byHand(url, '\n', 0),
    async toroid(url) {
      let [count, last] = [0];
      for await (last of streamNdjson(http, url)) count++;
      return { count, last };
    },
  },
  '/events': {
    loop: (url) => byHand(url, '\n\n', 'data: '.length),
    async toroid(url) {
      let [count, last] = [0];
      for await (const { data } of streamEvents(http, url, { reconnect: false })) {
        last = JSON.parse(data);
        count++;
      }
      return { count, last };
    },
  },
};
