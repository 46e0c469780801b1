import { AsyncLocalStorage } from 'node:async_hooks';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import type { PageRequest } from './page-request.js';

/** A run of code in which a page can wait for the next select. */
interface Block {
  page: PageRequest | undefined;
  /** A `stray` one is no block. It only notes a page that was started outside any, so that a select can refuse it. */
  state: 'open' | 'ended' | 'stray';
}

const OUTSIDE =
  'A page was started outside any block, so no select can take it. Use startPage(…).doSelectPage(() => …), or put the code in PageHelper.run(…) or in a @Paged() method.';

// Until a program starts a page, this is never enabled, and so slows no promise.
const blocks = new AsyncLocalStorage<Block | undefined>();

/** A page that no select has taken ends with the block. */
export async function inBlock<Result>(work: () => Result, page?: PageRequest): Promise<Awaited<Result>> {
  if (typeof work !== 'function') throw invalidParameter('PageHelper needs a function that makes the select.');
  if (page && waitingPage() === page) setWaitingPage(undefined);
  const block: Block = { page, state: 'open' };
  try {
    return await blocks.run(block, work);
  } finally {
    block.page = undefined;
    block.state = 'ended';
  }
}

export function isInBlock(): boolean {
  return blocks.getStore()?.state === 'open';
}

/** Whether the caller is in a block of any state. */
export function hasBlock(): boolean {
  return blocks.getStore() !== undefined;
}

export function waitingPage(): PageRequest | undefined {
  return blocks.getStore()?.page;
}

export function setWaitingPage(page: PageRequest | undefined): void {
  const block = blocks.getStore();
  if (block && (block.state === 'open' || !page)) block.page = page;
  else if (page) noteStray(page);
}

/** Gives the waiting page to one select. */
export function takePage(): PageRequest | undefined {
  const block = blocks.getStore();
  if (!block?.page) return undefined;
  const { page } = block;
  block.page = undefined;
  if (block.state === 'stray') throw invalidParameter(OUTSIDE);
  return page;
}

/** For a select that cannot take a page. Left waiting, it would go to one that it was not meant for. */
export function refuseWaitingPage(select: string): void {
  if (takePage()) throw invalidParameter(`startPage cannot page ${select}.`);
}

/** For the code that a call runs, such as plugins: their selects must not take a page of the caller's. */
export function outsideBlock<Result>(work: () => Result): Result {
  return blocks.getStore() ? blocks.run(undefined, work) : work();
}

/** `enterWith` also reaches the caller's caller, so the note lasts only for this turn of the event loop, and pages nothing. */
function noteStray(page: PageRequest): void {
  const stray: Block = { page, state: 'stray' };
  blocks.enterWith(stray);
  setImmediate(() => {
    if (stray.page) process.emitWarning(OUTSIDE, 'TybatisWarning');
    stray.page = undefined;
  });
}
