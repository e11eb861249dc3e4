// Stands in for the parts of React Native that are written for the phone: its store of blobs, and
// its networking. They do here, with Node, what React Native's JavaScript asks of them.
import { readFileSync } from 'node:fs';

/** `emit(name, args)` sends an event to the JavaScript side. */
export function nativeModules(emit) {
  const blobs = new Map();
  const bytesOf = ({ blobId, offset, size }) => blobs.get(blobId).subarray(offset, offset + size);
  const running = new Map();

  function bodyOf({ string, base64, blob, formData }) {
    if (blob) return bytesOf(blob);
    if (base64 !== undefined) return Buffer.from(base64, 'base64');
    if (!formData) return string;
    const form = new FormData();
    for (const { fieldName, string, uri, name, type } of formData) {
      form.append(fieldName, string ?? new File([readFileSync(new URL(uri))], name, { type }));
    }
    return form;
  }

  async function exchange(id, { method, url, headers, data, responseType }, signal) {
    const request = new Request(url, {
      method,
      headers: { ...headers },
      body: bodyOf(data),
      signal,
    });
    const { byteLength } = await request.clone().arrayBuffer();
    const response = await fetch(request);
    if (byteLength) emit('didSendNetworkData', [id, byteLength, byteLength]);
    const { status, url: finalUrl } = response;
    emit('didReceiveNetworkResponse', [id, status, Object.fromEntries(response.headers), finalUrl]);
    const bytes = Buffer.from(await response.arrayBuffer());
    blobs.set(`reply-${id}`, bytes);
    const type = response.headers.get('content-type') ?? '';
    const forms = {
      blob: { blobId: `reply-${id}`, offset: 0, size: bytes.length, type },
      base64: bytes.toString('base64'),
      text: bytes.toString(),
    };
    emit('didReceiveNetworkData', [id, forms[responseType]]);
  }

  return {
    BlobModule: {
      getConstants: () => ({}),
      addNetworkingHandler() {},
      createFromParts(parts, id) {
        const pieces = parts.map(({ type, data }) =>
          type === 'blob' ? bytesOf(data) : Buffer.from(data),
        );
        blobs.set(id, Buffer.concat([...pieces]));
      },
      release: (id) => blobs.delete(id),
    },
    FileReaderModule: {
      readAsText: async (blob) => bytesOf(blob).toString(),
      readAsDataURL: async (blob) =>
        `data:application/octet-stream;base64,${bytesOf(blob).toString('base64')}`,
    },
    Networking: {
      sendRequest(query, onCreated) {
        const id = running.size + 1;
        running.set(id, new AbortController());
        onCreated(id);
        exchange(id, query, running.get(id).signal).then(
          () => emit('didCompleteNetworkResponse', [id, '', false]),
          (error) => emit('didCompleteNetworkResponse', [id, error.message, false]),
        );
      },
      abortRequest: (id) => running.get(id).abort(),
    },
  };
}
