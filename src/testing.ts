export {
  type MockAdapter,
  type MockCall,
  type MockHandler,
  type MockRoute,
  mockAdapter,
} from './adapters/mock/mock.js';
