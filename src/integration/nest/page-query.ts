import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { Class } from '../../support/objects.js';
import { PageReader, type PageRules } from '../http/page-from.js';
import { describeOperation, pageParameters } from './open-api.js';

/** Gives a parameter the `Page` that `?page=2&size=20&sort=name,-age` asks for, checked against the entity. */
export function PageQuery<Entity extends object>(
  entity: Class<Entity>,
  rules: PageRules<Entity> = {},
): ParameterDecorator {
  const reader = new PageReader('@PageQuery', entity, rules);
  const readPage = createParamDecorator((_: unknown, context: ExecutionContext) =>
    reader.read(context.switchToHttp().getRequest<{ query: unknown }>().query),
  )();
  return (prototype, name, at) => {
    readPage(prototype, name, at);
    describeOperation(Reflect.get(prototype, name!) as object, { parameters: pageParameters(reader) });
  };
}
