import { Get, Param } from '@nestjs/common';
import type { EnumOption } from '../../entity/model/captioned-enum.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { isObject } from '../../support/objects.js';
import { RequestError } from '../http/request-error.js';
import { objectSchema } from './open-api.js';
import { addRoute } from './route.js';

type Members = readonly EnumOption<unknown>[];

const MEMBERS = {
  type: 'array',
  items: objectSchema({ name: { type: 'string' }, value: {}, caption: { type: 'string' } }),
};

/** The base class of a controller that serves captioned enums, for drop-downs: `GET /` and `GET /:name`. */
export function EnumController(
  enums: Readonly<Record<string, { readonly options: Members }>>,
): new () => { list(): Record<string, Members>; get(name: string): Members } {
  const members = new Map(Object.entries(enums).map(([name, captioned]) => [name, membersOf(name, captioned)]));
  class Enums {
    list(): Record<string, Members> {
      return Object.fromEntries(members);
    }

    get(name: string): Members {
      const found = members.get(name);
      if (found) return found;
      throw new RequestError('NOT_FOUND', 'There is no such enum.');
    }
  }
  const names = [...members.keys()];
  addRoute(Enums, 'list', {
    decorators: [Get()],
    arguments: [],
    summary: 'List all enums with their captions',
    responses: {
      200: { description: 'By name', schema: objectSchema(Object.fromEntries(names.map((name) => [name, MEMBERS]))) },
    },
  });
  addRoute(Enums, 'get', {
    decorators: [Get(':name')],
    arguments: [Param('name')],
    summary: 'Get one enum',
    parameters: [{ name: 'name', in: 'path', required: true, schema: { type: 'string', enum: names } }],
    responses: { 200: { description: 'Its members in order', schema: MEMBERS }, 404: { description: 'No such enum' } },
  });
  return Enums;
}

function membersOf(name: string, captioned: unknown): Members {
  if (isObject(captioned) && Array.isArray(captioned['options'])) return captioned['options'] as Members;
  throw invalidConfig(`EnumController: ${name} must come from captionedEnum(…).`);
}
