import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Client, OptionsArgument, ParamNames, ParamValue } from '../core/client-types.js';
import type { CallOptions, HeadersInput, NoOptions, RequestBody } from '../core/types.js';
import type { StandardOptions } from '../standard/standard.js';

/**
 * Call options in a definition. A Standard Schema in place of a value checks what each call gives
 * for that option; any other value is fixed, as by `defaults()`.
 */
export interface EndpointSettings extends Omit<CallOptions & StandardOptions, 'body' | 'headers'> {
  body?: RequestBody | StandardSchemaV1 | null | undefined;
  headers?: HeadersInput | StandardSchemaV1 | undefined;
  [option: string]: unknown;
}

/** One operation of an API. */
export interface Endpoint extends EndpointSettings {
  /** Default: GET. */
  method?: string | undefined;
  /** The URL, with `{name}` for each path parameter. */
  path: string;
  /** Checks the reply's data, and gives the result its type. */
  response?: StandardSchemaV1 | undefined;
}

/** Endpoints by name, in groups that may nest. */
export interface Endpoints {
  readonly [name: string]: Endpoint | Endpoints;
}

/** Puts an API on a client. `ReturnType` of it is the API on a client with `standard()`. */
export interface ApiDefinition<Table> {
  <Options>(client: Client<Options>): Api<Table, Options>;
  (client: Client<StandardOptions>): Api<Table>;
}

/** A function for each endpoint of `Table`, which also takes the client's call `Options`. */
export type Api<Table, Options = StandardOptions> = {
  readonly [Name in keyof Table]: Table[Name] extends { path: string }
    ? (...options: Arguments<Table[Name], Options>) => Promise<Result<Table[Name]>>
    : Api<Table[Name], Options>;
};

type Result<Entry> = Entry extends { response: Typed<infer Types> } | { schema: Typed<infer Types> }
  ? Types['output']
  : Entry extends { stream: true }
    ? ReadableStream<Uint8Array<ArrayBuffer>>
    : unknown;

/** As much of a schema as its types need, which is far cheaper to compare than the whole. */
type Typed<Types extends StandardSchemaV1.Types = StandardSchemaV1.Types> = {
  '~standard': { types?: Types | undefined };
};

/**
 * What an endpoint's function takes: its `Own` inputs, and the client's `Options` but for those
 * `Taken`. A required option that the endpoint has `Fixed` becomes optional.
 */
export type EndpointOptions<
  Own,
  Options,
  Taken extends PropertyKey,
  Fixed extends keyof Options,
> = Own & Omit<CallOptions & Options, Taken | Fixed> & Partial<Pick<Options, Fixed>>;

type Arguments<Entry, Options> = OptionsArgument<
  EndpointOptions<
    Flat<Inputs<Entry> & PathParams<Entry>>,
    Options,
    Taken<Entry>,
    Exclude<keyof Entry & keyof Options, Taken<Entry>>
  >
>;

/** One plain record, which is how errors and hovers then show it. */
type Flat<Members> = { [Name in keyof Members]: Members[Name] } & NoOptions;

/** The options with a schema, and those that would make the result's type untrue. */
type Taken<Entry> =
  unknown extends Result<Entry> ? Checked<Entry> : Checked<Entry> | 'schema' | 'stream';

/** The options that the endpoint has a schema for. */
type Checked<Entry> = {
  [Name in keyof Entry]-?: Entry[Name] extends Typed ? Exclude<Name, 'response' | 'schema'> : never;
}[keyof Entry];

type Input<Schema> = Schema extends Typed<infer Types> ? Types['input'] : never;

/** Those that a call may leave out: where the schema takes `undefined`, or a record with no fields. */
type Omissible<Entry, Name = Checked<Entry>> = Name extends keyof Entry
  ? undefined extends Input<Entry[Name]>
    ? Name
    : NoOptions extends Input<Entry[Name]>
      ? Name & ('params' | 'query' | 'headers')
      : never
  : never;

type Inputs<Entry> = {
  [Name in Exclude<Checked<Entry>, Omissible<Entry>>]: Input<Entry[Name]>;
} & { [Name in Omissible<Entry>]?: Input<Entry[Name]> | undefined };

/** The path's `{names}` that neither a schema nor a fixed value covers. */
type OpenNames<Entry> = Entry extends { params: Typed }
  ? never
  : Entry extends { path: infer Path extends string }
    ? Exclude<ParamNames<Path>, Entry extends { params: infer Fixed } ? keyof Fixed : never>
    : never;

type PathParams<Entry> = [OpenNames<Entry>] extends [never]
  ? unknown
  : { params: { [Name in OpenNames<Entry>]: ParamValue } };
