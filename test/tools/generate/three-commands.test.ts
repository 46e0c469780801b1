import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { tybatis } from '../../support/cli.js';
import { project, runNode } from '../../support/compile.js';
import { onEachDatabase } from '../../support/databases.js';
import { runScriptAt } from '../../support/own-database.js';
import { shopDatabase } from './shop.js';

const manual = readFileSync('docs/generate.md', 'utf8');
const commands = [...manual.matchAll(/^npx tybatis (.*?) +#/gm)].map(([, line]) => line!.split(' '));
const example = /^```js\n([^]*?)^```/m.exec(manual)![1]!;

const OWN_XML = `<mapper namespace="CustomerMapper">
  <select id="named" resultMap="BaseResultMap">
    select <include refid="Base_Column_List"/> from customer <if test="name != null">where name = #{name}</if>
  </select>
</mapper>`;

onEachDatabase("the manual's three commands", ({ dialect }) => {
  test('make a working project, in which check and the compiler catch a renamed column', async () => {
    const { url } = await shopDatabase(dialect);
    vi.stubEnv('DATABASE_URL', url);
    onTestFinished(() => void vi.unstubAllEnvs());
    const { folder, compile } = project(
      { 'main.ts': example.replace("{ url: 'sqlite:shop.db' }", '') },
      { skipLibCheck: true },
    );
    const run = (args: string[]) =>
      tybatis(
        folder,
        args.map((arg) => arg.replace('sqlite:shop.db', url)),
      );

    expect(commands.map(([name]) => name)).toEqual(['generate', 'types', 'check']);
    for (const args of commands) {
      const { status, stdout, stderr } = await run(args);
      expect([status, stdout + stderr]).toEqual([0, expect.not.stringMatching(/\.xml:\d+|^warning/m)]);
    }
    expect(compile()).toEqual({ status: 0, output: '' });
    const { status, output } = runNode(['out/main.js'], { cwd: folder, env: { FORCE_COLOR: '0' } });
    expect([status, output.match(/name: 'Ada'/g)?.length]).toEqual([0, 2]);

    writeFileSync(join(folder, 'src/db/mappers/CustomerQueries.xml'), OWN_XML);
    expect(await run(['check'])).toMatchObject({ status: 0 });
    await runScriptAt(url, 'drop view customer_name; alter table customer rename column name to full_name');
    expect(await run(['check'])).toMatchObject({ status: 1, stdout: expect.stringContaining('CustomerMapper.xml:') });

    expect(await run(['generate'])).toMatchObject({ status: 0 });
    await run(['types']);
    expect(await run(['check'])).toMatchObject({ status: 1, stdout: expect.stringContaining('CustomerQueries.xml:3') });
    expect(compile().output.match(/main\.ts\(\d+,\d+\): error .*'name'/g)).toHaveLength(2);
  });
});
