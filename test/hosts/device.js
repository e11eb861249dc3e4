// React Native's own JavaScript (fetch, XMLHttpRequest, URL, FormData, Blob, AbortController) in a
// realm that has the globals of Hermes and no more. Every module goes through React Native's Babel
// preset, as it does in Metro.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { compileFunction, createContext, runInContext } from 'node:vm';
import { nativeModules } from './native-modules.js';

/** What Hermes and React Native add to the language. Older versions have no `TextDecoder`. */
const HOST_GLOBALS = {
  setTimeout,
  clearTimeout,
  setInterval,
  clearInterval,
  queueMicrotask,
  console,
  atob,
  btoa,
  performance: { now: () => performance.now() },
};

/** Starts an app in a project's folder. It gives a function that runs other functions in the app. */
export function startDevice(folder) {
  const main = join(folder, 'main.js');
  const { transformSync } = createRequire(main)('@babel/core');
  const natives = nativeModules((name, args) => emitter.emit(name, args));
  const context = createContext({
    ...HOST_GLOBALS,
    __DEV__: false,
    RN$Bridgeless: true,
    nativeModuleProxy: natives,
    process: { env: { NODE_ENV: 'production' } },
    encodeUtf8: (text) => Buffer.from(text),
  });
  // A TextEncoder from outside would give arrays of another realm.
  runInContext(
    `globalThis.global = globalThis.window = globalThis.self = globalThis;
    globalThis.TextEncoder = class { encode(text = '') { return Uint8Array.from(encodeUtf8(text)); } };`,
    context,
  );

  const modules = new Map();
  function load(name, parent) {
    const found = createRequire(parent).resolve(name);
    const forPhone = found.replace(/\.js$/, '.ios.js');
    const filename = existsSync(forPhone) ? forPhone : found;
    if (modules.has(filename)) return modules.get(filename).exports;
    const module = { exports: {} };
    modules.set(filename, module);
    const source = readFileSync(filename, 'utf8');
    const presets = ['module:@react-native/babel-preset'];
    const { code } = filename.includes('@babel/runtime')
      ? { code: source }
      : transformSync(source, {
          filename,
          presets,
          cwd: folder,
          babelrc: false,
          configFile: false,
          compact: true,
        });
    const parameters = ['module', 'exports', 'require'];
    const run = compileFunction(code, parameters, { filename, parsingContext: context });
    run(module, module.exports, (child) => load(child, filename));
    return module.exports;
  }

  const libraries = join(folder, '../node_modules/react-native/Libraries');
  load(`${libraries}/../src/private/setup/setUpDOM.js`, main).default();
  load(`${libraries}/Core/setUpXHR.js`, main);
  const emitter = load(`${libraries}/EventEmitter/RCTDeviceEventEmitter.js`, main).default;

  /** Runs `script(require, ...args)`, which sees nothing around it. Its result comes back as JSON. */
  return async (script, ...args) => {
    const inApp = runInContext(
      `(require) => (${script})(require, ...${JSON.stringify(args)})`,
      context,
    );
    return JSON.parse(JSON.stringify((await inApp((name) => load(name, main))) ?? null));
  };
}
