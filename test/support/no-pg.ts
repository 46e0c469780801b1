// Stands in for pg while the tests run on PGlite.
import { skipOnPglite } from './other-driver.js';

function skip() {
  skipOnPglite('It uses pg itself.');
}

export default { Pool: skip, Client: skip };
