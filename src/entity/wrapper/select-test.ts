import { snakeCase } from '../../support/names.js';
import type { EntityModel, FieldModel } from '../model/entity-model.js';
import { invalidCall } from './arguments.js';
import { propertyRead } from './getters.js';
import { modelOf, type WrapperState } from './wrapper-state.js';

/** What `select` shows its predicate. */
export interface FieldInfo {
  readonly property: string;
  /** The column's name, without quotes. */
  readonly column: string;
  /** False for a field that queries leave out unless it is chosen. */
  readonly isSelect: boolean;
}

export type FieldTest = (field: FieldInfo) => boolean;

/** What a test may look for without being a getter: serialisers and promises ask every object for the last two. */
const TEST_READS = new Set(['property', 'column', 'isSelect', 'toJSON', 'then']);

/** Selects the key and the fields that pass. Gives false, having done nothing, for a function that is a getter. */
export function selectPassing(state: WrapperState, test: FieldTest): boolean {
  const model = modelOf(state);
  if (!model || model.isOpen) {
    if ((propertyRead(test) ?? 'isSelect') !== 'isSelect') return false;
    throw invalidCall('select', 'a test needs a wrapper on an entity whose fields are known.');
  }
  const property = model.fields.some((field) => TEST_READS.has(field.property)) ? propertyRead(test) : undefined;
  if (property !== undefined && model.find(property)) {
    if (property !== 'isSelect') return false;
    throw invalidCall(
      'select',
      "(f) => f.isSelect could be a test or a getter. Write 'isSelect', or f.isSelect === true.",
    );
  }
  const reads = new Set<string>();
  const watched = (field: FieldInfo): boolean =>
    test(
      new Proxy(field, { get: (_, name) => (typeof name === 'string' && reads.add(name), Reflect.get(field, name)) }),
    );
  const isGetter = (): boolean => [...reads].some((name) => !TEST_READS.has(name) && !(name in {}));
  let chosen: string[];
  try {
    chosen = fieldsPassing(model, watched, snakeCase);
  } catch (error) {
    if (isGetter()) return false;
    throw error;
  }
  if (isGetter()) return false;
  state.select = chosen;
  state.reselect = reads.has('column')
    ? ({ nameOf }) => (nameOf === snakeCase ? chosen : fieldsPassing(model, test, nameOf))
    : undefined;
  return true;
}

function fieldsPassing({ fields }: EntityModel, test: FieldTest, nameOf: (property: string) => string): string[] {
  const hasMarkedKey = fields.some(({ id }) => id);
  const passes = ({ id, property, hint, options }: FieldModel): boolean =>
    (hasMarkedKey ? id !== undefined : property === 'id') ||
    test({ property, column: hint.column ?? nameOf(property), isSelect: options.select !== false });
  const chosen = fields.filter(passes).map(({ property }) => property);
  if (chosen.length === 0) throw invalidCall('select', 'no field passes the test.');
  return chosen;
}
