import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  BaseMapper,
  decorate,
  FieldSensitive,
  IdType,
  Page,
  SensitiveType,
  TableField,
  TableId,
  UpdateWrapper,
  withoutMasks,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';

const shown = (value) => JSON.parse(JSON.stringify(value));

function masked(rule, value) {
  class Holder {
    value = value;
  }
  decorate(Holder, [], { value: FieldSensitive(rule) });
  return shown(new Holder()).value;
}

class Customer {
  @TableId({ type: IdType.AUTO }) id!: number;
  city!: string;
  @FieldSensitive('MOBILE') mobile: string | null = '13812345678';
}

describe('a mask', () => {
  test.each([
    ['NAME', '王小明', '王**'],
    ['NAME', '𠮷田', '𠮷*'],
    ['NAME', 'E\u0301mile', 'E\u0301****'],
    ['NAME', '👩‍👩‍👧x', '👩‍👩‍👧*'],
    ['NAME', 'A', '*'],
    ['ID_CARD', '11010519491231002X', '110***********002X'],
    ['MOBILE', '13812345678', '138****5678'],
    ['MOBILE', 13_812_345_678, '138****5678'],
    ['MOBILE', '110', '*10'],
    ['MOBILE', ['13812345678', null], ['138****5678', null]],
    ['LANDLINE', '010-88886666', '010-******66'],
    ['ADDRESS', '北京市海淀区中关村大街1号', '北京市海淀区*******'],
    ['EMAIL', 'ada@example.org', 'a**@example.org'],
    ['EMAIL', 'a@example.org', '*@example.org'],
    ['EMAIL', 'no address', 'n*********'],
    ['BANK_CARD', '6222021234567890', '6222********7890'],
    ['PASSWORD', 'x', '******'],
    ['LICENCE_PLATE', '京A12345', '京A****5'],
    ['NAME', { first: 'Ada' }, '******'],
    ['NAME', new Date(0), '******'],
    ['NAME', null, null],
    ['NAME', '', ''],
    [{ keepEnd: 2 }, 'abcdef', '****ef'],
    [{}, 'abc', '***'],
    [(text) => `${text.length} letters`, 'abc', '3 letters'],
  ])('%j shows %j as %j', (rule, value, expected) => {
    expect(masked(rule, value)).toEqual(expected);
  });

  test('never shows a value whole, never cuts a character, and masks its own result to the same', () => {
    const texts = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 20 }).filter((text) => !text.includes('*'));
    fc.assert(
      fc.property(fc.constantFrom(...Object.values(SensitiveType)), texts, (type, text) => {
        const once = masked(type, text);
        expect([once.includes('*'), /\p{Surrogate}/u.test(once), masked(type, once)]).toEqual([true, false, once]);
      }),
      { seed: 6, numRuns: 500 },
    );
  });

  test('applies at any depth, and leaves the property true', () => {
    const customer = new Customer();
    expect(shown({ list: [{ customer }] })).toEqual({ list: [{ customer: { mobile: '138****5678' } }] });
    expect([customer.mobile, Object.keys(customer)]).toEqual(['13812345678', ['id', 'city', 'mobile']]);
  });

  test('is inherited, and a subclass may add its own or choose another', () => {
    class Member extends Customer {
      @FieldSensitive('NAME') name = 'Ada';
    }
    class Hidden extends Member {
      @FieldSensitive('PASSWORD') override mobile = '1';
    }
    expect(shown([new Member(), new Hidden(), new Customer()])).toEqual([
      { mobile: '138****5678', name: 'A**' },
      { mobile: '******', name: 'A**' },
      { mobile: '138****5678' },
    ]);
  });

  test("is what a class's own toJSON reads, even if it fails", () => {
    class Own {
      @FieldSensitive((text) => `<${text.length}>`) mobile = '13812345678';
      #fails: boolean;
      constructor(fails = false) {
        this.#fails = fails;
      }
      toJSON(): object {
        if (this.#fails) throw new Error('no');
        return { tel: this.mobile };
      }
    }
    class Wider extends Own {
      @FieldSensitive('NAME') name = 'Ada';
      override toJSON() {
        return { ...super.toJSON(), who: this.name };
      }
    }
    const [wider, failing] = [new Wider(), new Own(true)];
    expect(shown([new Own(), wider])).toEqual([{ tel: '<11>' }, { tel: '<11>', who: 'A**' }]);
    expect(() => JSON.stringify(failing)).toThrow('no');
    expect([structuredClone(wider), failing.mobile]).toEqual([{ mobile: '13812345678', name: 'Ada' }, '13812345678']);
    expect(withoutMasks(() => shown(wider))).toEqual({ tel: '13812345678', who: 'Ada' });
  });

  test('applies to a frozen object, under a toJSON that its base class has', () => {
    class Base {
      toJSON() {
        return { ...(this as object), kind: 'base' };
      }
    }
    class Frozen extends Base {
      @FieldSensitive('NAME') name = 'Ada';
    }
    expect(shown(Object.freeze(new Frozen()))).toEqual({ name: 'A**', kind: 'base' });
  });

  test('is lifted for a block and what it awaits, and for nothing beside it', async () => {
    const later = async () => (await setImmediate(), shown(new Customer()).mobile);
    expect(await Promise.all([withoutMasks(later), later()])).toEqual(['13812345678', '138****5678']);
    expect([withoutMasks(() => shown(new Customer()).mobile), await later()]).toEqual(['13812345678', '138****5678']);
  });

  test('that does not exist is refused', () => {
    expect(() => FieldSensitive('MOBIL' as never)).toThrow('Did you mean "MOBILE"');
    expect(() => FieldSensitive(Customer.prototype as never)).toThrow('needs a mask');
    expect(() => FieldSensitive({ keepEnd: -1 })).toThrow('keepEnd must be a whole number');
  });
});

onEachDatabase('masked fields', ({ open }) => {
  const script = 'create table $<t>customer (id $<serial>, city varchar(20), mobile varchar(20))';
  async function shop() {
    const opened = await open({ script });
    const customers = opened.db.getMapper(class CustomerMapper extends BaseMapper(Customer) {});
    await customers.insert([new Customer(), new Customer()]);
    return { ...opened, customers, stored: () => opened.rows('select city, mobile from $<t>customer order by id') };
  }

  test('cannot be sorted by in a keyset, whose next would show them', async () => {
    const { customers } = await shop();
    const first = () => customers.selectKeyset({ size: 1, orders: [{ column: 'mobile', asc: true }] });
    await expect(first()).rejects.toThrow('Customer.mobile is masked');
    expect((await withoutMasks(first)).records).toHaveLength(1);
  });

  test('are masked in a page, also under the toJSON of a subclass that rows are mapped to', async () => {
    class Renamed extends Customer {
      toJSON() {
        return { tel: this.mobile };
      }
    }
    const { customers, connect } = await shop();
    const xml =
      '<mapper namespace="r"><select id="all" resultType="Renamed">select * from $<t>customer</select></mapper>';
    const other = await connect({ mappers: [{ xml }], typeAliases: [Renamed] });
    expect(shown(await customers.selectPage(new Page(1, 1))).records).toMatchObject([{ mobile: '138****5678' }]);
    expect(shown(await other.openSession({ autoCommit: true }).selectList('r.all'))[0]).toEqual({ tel: '138****5678' });
  });

  test('keep their values when a client sends the masks back', async () => {
    const { customers, stored } = await shop();
    const [first, second] = shown(await customers.selectByIds([1, 2]));
    await customers.updateById({ ...first, city: 'Bern' });
    await customers.updateById(
      [first, { ...second, city: 'Oslo', mobile: '13900000000' }].map((one) => ({ ...one, city: 'Oslo' })),
    );
    await customers.update({ city: 'Rome', mobile: first.mobile }, { id: 1 });
    expect(await stored()).toEqual([
      { city: 'Rome', mobile: '13812345678' },
      { city: 'Oslo', mobile: '13900000000' },
    ]);
  });

  test('refuse a mask where the column cannot be left alone, unless masks are lifted', async () => {
    const { customers, stored } = await shop();
    const mobile = '138****5678';
    const writes = [
      () => customers.insert({ mobile }),
      () => customers.upsert({ id: 1, mobile }),
      () => customers.update(new UpdateWrapper(Customer).set('mobile', mobile).eq('id', 1)),
    ];
    for (const write of writes) await expect(write()).rejects.toThrow('"mobile" holds a mask');
    await withoutMasks(() => customers.updateById({ id: 2, mobile }));
    expect((await stored()).map((row) => row['mobile'])).toEqual(['13812345678', mobile]);
  });

  test('go into a JSON column with their true values', async () => {
    class Invoice {
      @TableId({ type: IdType.AUTO }) id!: number;
      @TableField({ jdbcType: 'JSON' }) buyer!: Customer;
      @TableField({ typeHandler: { toDatabase: (value) => JSON.stringify(value), fromDatabase: String } })
      payer!: unknown;
    }
    const { db } = await open({ script: 'create table $<t>invoice (id $<serial>, buyer $<json>, payer text)' });
    const invoices = db.getMapper(class InvoiceMapper extends BaseMapper(Invoice) {});
    await invoices.insert({ buyer: new Customer(), payer: new Customer() });
    expect(await invoices.selectById(1)).toMatchObject({
      buyer: { mobile: '13812345678' },
      payer: '{"mobile":"13812345678"}',
    });
  });
});
