import { annotatedBlocks } from '../../runtime/plugin/annotated-blocks.js';
import { isThenable } from '../../support/awaitable.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { type Data, isObject } from '../../support/objects.js';
import { define, isClassLike, keepingIterator, type Method, standingIn } from '../method-wrapping.js';
import type { FieldAnnotation } from './annotations.js';
import { Annotation } from './plugin-annotation.js';
import { fieldKindOf } from './statement-fields.js';
import { requireMapperField, wrappingInitializer } from './wrapped-fields.js';

/** Goes on a method or a mapper's field, in either decorator mode, and wraps a plain function. */
export interface BlockDecorator extends FieldAnnotation {
  (prototype: object, name: string | symbol, descriptor: PropertyDescriptor): void;
  <Wrapped extends (...args: never[]) => unknown>(method: Wrapped, context?: { readonly kind: 'method' }): Wrapped;
}

/**
 * An annotation that can also hold for a block of code, with a `State` for each run. With `plugin`, a factory that lacks
 * the plugin refuses the statements of such a block.
 * @example
 * const YEAR = new BlockAnnotation<number, number>('Year', { plugin: 'year' });
 * const Year = (year: number) => YEAR.decorator(year, (work) => YEAR.run(year, work));
 * const yearOf = (call: StatementCall) => call.statement.annotation(YEAR) ?? YEAR.current;
 */
export class BlockAnnotation<Value, State> extends Annotation<Value> {
  /** That of the innermost block around the running code. */
  get current(): State | undefined {
    return annotatedBlocks.getStore()?.get(this) as State | undefined;
  }

  /** Runs `work`, and a generator or a thenable that it gives, in a block. With no state, it runs outside any. */
  run<Result>(state: State | undefined, work: () => Result): Result {
    const blocks = new Map(annotatedBlocks.getStore());
    if (state === undefined) blocks.delete(this);
    else blocks.set(this, state);
    const inBlock = <Given>(step: () => Given): Given => annotatedBlocks.run(blocks, step);
    return inBlock(() => {
      const result = work();
      return (isThenable(result) ? Promise.resolve(result) : keepingIterator(result, inBlock)) as Result;
    });
  }

  /** A mapper's field gets `value` as its annotation. Each call of a method is run by `around`. */
  decorator(value: Value, around: (work: () => unknown) => unknown): BlockDecorator {
    const wrapped = (method: Method): Method =>
      standingIn(method, function (...args) {
        return around(() => Reflect.apply(method, this, args));
      });
    return ((target: unknown, context: unknown, descriptor?: PropertyDescriptor) => {
      const kind = isObject(context) ? context['kind'] : undefined;
      if (typeof descriptor?.value === 'function') return void (descriptor.value = wrapped(descriptor.value as Method));
      if (kind === 'method' || (context === undefined && typeof target === 'function' && !isClassLike(target)))
        return wrapped(target as Method);
      if (
        typeof target === 'function' ||
        descriptor?.get ||
        typeof descriptor === 'number' ||
        (kind !== undefined && kind !== 'field')
      )
        throw invalidConfig(`@${this.name} goes on a method, or on a field of a mapper.`);
      if (kind === undefined) {
        const [prototype, name] = [target as Data, String(context)];
        // `decorate` gives no descriptor.
        if (typeof prototype[name] === 'function') return define(prototype, name, wrapped(prototype[name] as Method));
        requireMapperField(this.name, prototype, name, (field) => field === undefined || !!fieldKindOf(field));
      }
      Reflect.apply(this.with(value), undefined, [target, context]);
      return kind === undefined ? undefined : wrappingInitializer(this.name, context as Data, wrapped);
    }) as BlockDecorator;
  }
}
