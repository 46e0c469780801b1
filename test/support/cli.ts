import { runCli } from '../../src/tools/cli/program.js';
import { Terminal } from '../../src/tools/cli/terminal.js';

/** Runs a command line in this process, in a folder, and gives what it printed. */
export async function tybatis(folder: string, args: string[], { isTTY = false } = {}) {
  const printed = { stdout: '', stderr: '' };
  const stream = (name: keyof typeof printed) => ({ isTTY, write: (text: string) => (printed[name] += text) });
  const home = process.cwd();
  process.chdir(folder);
  try {
    const status = await runCli(args, new Terminal(stream('stdout'), stream('stderr')));
    return { status, ...printed };
  } finally {
    process.chdir(home);
  }
}
