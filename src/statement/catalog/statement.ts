import { invalidMapper, located, type SourcePosition, TybatisError } from '../../support/errors/tybatis-error.js';
import type { Substitute } from '../template/render-context.js';
import type { Aliases, Rendering, Template } from '../template/template.js';
import { positionOf, type SelectKeyDefinition, type StatementDefinition } from './definitions.js';

export interface SelectKey {
  readonly definition: SelectKeyDefinition;
  readonly statement: Statement;
}

/** A compiled statement, ready to render. */
export class Statement {
  readonly id: string;
  readonly position: SourcePosition | undefined;
  readonly definition: StatementDefinition;
  readonly selectKey: SelectKey | undefined;
  /** Whether running it empties the caches first. */
  readonly flushesCache: boolean;
  readonly #template: Template;

  constructor(definition: StatementDefinition, template: Template, selectKey: SelectKey | undefined) {
    this.id = definition.id;
    this.position = positionOf(definition);
    this.definition = definition;
    this.selectKey = selectKey;
    this.flushesCache = definition.flushCache ?? (definition.command !== 'select' || definition.affectData === true);
    this.#template = template;
  }

  render(parameter: unknown, aliases?: Aliases, substitute?: Substitute): Rendering {
    try {
      const { foreignLanguage } = this.definition;
      if (foreignLanguage !== undefined) {
        throw invalidMapper(`lang="${foreignLanguage}" is not supported. Write the body in dynamic SQL tags.`);
      }
      return this.#template(parameter, aliases, substitute);
    } catch (error) {
      throw this.locate(error, 'INVALID_PARAMETER');
    }
  }

  /** Makes an error name this statement. `code` is for an error that is not one of ours. */
  locate(error: unknown, code: TybatisError['code']): TybatisError {
    return located(error, code, { position: this.position, statementId: this.id });
  }
}
