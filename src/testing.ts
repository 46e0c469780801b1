export {
  beginTestTransaction,
  rollbackTestTransaction,
  withTestTransaction,
} from './integration/testing/test-transaction.js';
