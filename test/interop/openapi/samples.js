// A valid call for each operation of a document. It shares no code with the command that it tests.

const BY_FORMAT = {
  'date-time': '2026-01-02T03:04:05Z',
  date: '2026-01-02',
  email: 'ada@example.com',
  uri: 'https://example.com/a?b=c&d=e',
  uuid: '123e4567-e89b-42d3-a456-426614174000',
};

/** The first that fits a schema's pattern and lengths is taken. Most texts need escaping. */
const TEXTS = [
  'a b&c=é',
  'abc',
  '1',
  '1.2.3',
  'a'.repeat(40),
  'refs/heads/main',
  `sha256:${'a'.repeat(64)}`,
  'ssh-rsa AAAA',
  'https://example.com',
];

/** Optional fields are filled down to this depth. */
const DEEPEST = 6;

/** `{ id, method, path, params, query, headers, type, body }` for each operation. */
export function samplesOf(document) {
  const follow = (node) =>
    node?.$ref
      ? follow(
          node.$ref
            .split('/')
            .slice(1)
            .reduce((at, key) => at[key], document),
        )
      : node;

  function sample(given, depth = 0, texts = TEXTS) {
    const { oneOf, anyOf, allOf, ...schema } = follow(given) ?? {};
    // In a URL, a number is text too, and so fits both members of such a `oneOf`.
    const text = oneOf?.find(({ type }) => type === 'string');
    const parts = allOf ?? (text ? [text] : (oneOf ?? anyOf)?.slice(0, 1));
    if (parts) {
      // Optional fields could make the value fit a second member of a `oneOf`.
      return sample(parts.map(follow).reduce(merge, schema), oneOf ? DEEPEST : depth, texts);
    }
    if (schema.enum) return schema.enum.find((value) => value !== null);
    if (schema.type === 'boolean') return true;
    if (/integer|number/.test(schema.type))
      return schema.minimum ?? Math.min(7, schema.maximum ?? 7);
    if (schema.type === 'array') {
      const length = schema.minItems || (schema.uniqueItems || schema.maxItems === 1 ? 1 : 2);
      return Array.from({ length }, () => sample(schema.items, depth + 1, texts));
    }
    if (schema.type === 'object' || schema.properties) return sampleObject(schema, depth);
    const { format, example, pattern = '', minLength = 0, maxLength = Infinity } = schema;
    const fits = (text) =>
      text.length >= minLength && text.length <= maxLength && new RegExp(pattern).test(text);
    return BY_FORMAT[format] ?? texts.find(fits) ?? example;
  }

  function sampleObject({ properties, required = [], additionalProperties, maxProperties }, depth) {
    const fields = Object.entries(properties ?? { key: additionalProperties || {} }).filter(
      ([name, field]) =>
        !follow(field).readOnly && (!properties || depth < DEEPEST || required.includes(name)),
    );
    return Object.fromEntries(
      fields.slice(0, maxProperties).map(([name, field]) => [name, sample(field, depth + 1)]),
    );
  }

  return Object.entries(document.paths).flatMap(([path, item]) =>
    Object.entries(item)
      .filter(([, operation]) => operation.operationId)
      .map(([method, { operationId, parameters = [], requestBody }]) => {
        const all = [...(item.parameters ?? []), ...parameters].map(follow);
        const within = (place, texts) =>
          Object.fromEntries(
            all
              .filter((each) => each.in === place)
              .map(({ name, schema }) => [name, sample(schema, 0, texts)]),
          );
        const [type, media] =
          (method !== 'get' && Object.entries(follow(requestBody)?.content ?? {})[0]) || [];
        return {
          id: operationId,
          method: method.toUpperCase(),
          path,
          params: within('path', TEXTS.slice(1)),
          query: within('query'),
          headers: within('header', TEXTS.slice(1)),
          type,
          body: media && sample(media.schema),
        };
      }),
  );
}

function merge(first, second) {
  const properties = (first.properties || second.properties) && {
    ...first.properties,
    ...second.properties,
  };
  const required = [...(first.required ?? []), ...(second.required ?? [])];
  return { ...first, ...second, properties, required };
}
