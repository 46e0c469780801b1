/** What an upsert that meets a hidden row fails with. On MySQL it travels in the SQL, and comes back in the error. */
export const HIDDEN_KEY = 'The key belongs to a row that a row filter hides';
