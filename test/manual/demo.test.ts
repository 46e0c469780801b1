import { expect, test } from 'vitest';
import { runNode } from '../support/compile.js';
import { onEachDatabase } from '../support/databases.js';

onEachDatabase('the demo', ({ open }) => {
  test('shows its SQL, a cache hit and an invalidation', async () => {
    const { url } = await open();
    const { status, output } = runNode(['dist/examples/demo.js'], { env: { DATABASE_URL: url } });
    const [first, again, , afterWrite] = output.split('\n# ').slice(-4);

    expect(status).toBe(0);
    expect(first).toMatch(/SQL: select id, name, home_city from tybatis_demo_user WHERE home_city = \?[^]*Alan/);
    expect(again).toMatch(/cache hit[^]*Alan/);
    expect(afterWrite).toMatch(/SQL: select[^]*Ada/);
    expect(afterWrite).not.toContain('Alan');
  });
});
