export interface Locks {}
