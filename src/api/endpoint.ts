import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Client } from '../core/client-types.js';
import { DIAGNOSTICS } from '../core/diagnostics.js';
import { defaults, mergeOptions } from '../plugins/request/defaults.js';
import type { Endpoint } from './api-types.js';
import { deferred, type Items } from './deferred.js';
import { checkCall, checkEndpoint } from './diagnostics.js';
import { defineFailures, type ErrorSchemas } from './failures.js';
import { checkInput, isSchema, type Options, unsent } from './inputs.js';

type ItemReader = (client: Client, url: string, options: Options) => Items;

/** Checks one endpoint's definition, and gives what puts it on a client. */
export function defineEndpoint(name: string, endpoint: Endpoint) {
  if (DIAGNOSTICS) checkEndpoint(name, endpoint);
  const {
    method = 'GET',
    path,
    schema,
    response = schema,
    errors = {},
    use,
    ...settings
  } = endpoint;
  const { rethrow, failedWith } = defineFailures(errors as ErrorSchemas);

  const entries = Object.entries(settings);
  const schemas = entries.filter((entry): entry is [string, StandardSchemaV1] =>
    isSchema(entry[1]),
  );
  // `defaults()` merges fixed options with the call's, but for two that it does not take.
  const { body, stream, ...fixed } = Object.fromEntries(
    entries.filter(([, value]) => !isSchema(value)),
  );
  const readItems = typeof stream === 'function' && (stream as ItemReader);
  const unmerged = { body, stream: readItems ? undefined : stream, schema: response };
  const addFixed = !readItems && Object.keys(fixed).length > 0 && defaults(fixed);

  async function optionsFor(args: unknown[]): Promise<Options> {
    if (DIAGNOSTICS) checkCall(name, method, args);
    const given = { ...(args[0] as Options) };
    const options: Options = { ...given, method };
    for (const [option, value] of Object.entries(unmerged)) {
      if (value !== undefined && options[option] === undefined) options[option] = value;
    }
    for (const [option, input] of schemas) {
      options[option] = await checkInput(input, option, unsent(method, path, given));
    }
    return options;
  }

  return (client: Client) => {
    // Built on first use, so that an API for each user costs little however large its table is.
    let built: Client | undefined;
    const sender = () => {
      built ??= addFixed || use ? client.use(addFixed, use) : client;
      return built;
    };

    async function callEndpoint(...args: unknown[]): Promise<unknown> {
      try {
        const options = await optionsFor(args);
        const reply = await sender().request(path, options);
        return options.stream ? reply.body : reply.data;
      } catch (error) {
        return await rethrow(error);
      }
    }

    // A reader has options of its own, such as `until`, which it must see before any plugin does.
    const streamEndpoint = (...args: unknown[]) =>
      deferred(
        async () =>
          (readItems as ItemReader)(sender(), path, mergeOptions(fixed, await optionsFor(args))),
        rethrow,
      );

    return Object.assign(readItems ? streamEndpoint : callEndpoint, { failedWith });
  };
}
