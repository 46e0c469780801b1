import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

export const DATABASES = {
  sqlite: 'sqlite::memory:',
  mysql: process.env.TYBATIS_MYSQL_URL ?? 'mysql://root@127.0.0.1:3306/test',
  postgres: process.env.TYBATIS_POSTGRES_URL ?? 'postgres://root@127.0.0.1:5432/test',
};

/** A tool of the checkout, by path. */
export const tool = (path) => resolve('node_modules', path);

/** A project outside the checkout. */
export class Consumer {
  constructor(folder) {
    this.folder = folder;
    this.write('package.json', { private: true });
  }

  write(path, content) {
    mkdirSync(dirname(join(this.folder, path)), { recursive: true });
    writeFileSync(join(this.folder, path), typeof content === 'string' ? content : JSON.stringify(content));
  }

  /** Takes packages from the checkout, because better-sqlite3 takes minutes to compile. */
  link(...names) {
    for (const name of names) {
      const path = join(this.folder, 'node_modules', name);
      mkdirSync(dirname(path), { recursive: true });
      symlinkSync(tool(name), path, 'junction');
    }
  }

  /** Gives all that the command printed, and fails unless it ends with `status`. */
  run(command, args, { env = {}, status = 0 } = {}) {
    const result = spawnSync(command, args, { cwd: this.folder, env: { ...process.env, ...env }, encoding: 'utf8' });
    const output = result.error?.message ?? result.stdout + result.stderr;
    assert.equal(result.status, status, `${command} ${args.join(' ')}\n${output}`);
    return output;
  }

  node(args, options) {
    return this.run(process.execPath, args, options);
  }

  /** The programs in test/consumers print one word when all went well. */
  expectWorks(args) {
    assert.equal(this.node(args), 'works\n');
  }
}
