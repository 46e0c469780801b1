import { Body, Delete, Get, HttpCode, Param, Patch, Post, Query } from '@nestjs/common';
import { ENTITY } from '../../../entity/crud/crud-mapper.js';
import type { EntityFields } from '../../../entity/model/entity-model.js';
import type { EntityOf, SelectsById } from '../../../entity/service/service-impl.js';
import { checkedOptions, NAMES, OBJECT, type Rule, TEXT } from '../../../support/errors/checked-options.js';
import { refuseUnknownKeys } from '../../../support/errors/suggest.js';
import { invalidConfig } from '../../../support/errors/tybatis-error.js';
import type { Class, Data } from '../../../support/objects.js';
import { PAGE_RULES, PageReader, type PageRules } from '../../http/page-from.js';
import { InjectFactory, InjectMapper } from '../injection.js';
import { pageParameters, pageSchema, type Schema } from '../open-api.js';
import { addRoute, type Route } from '../route.js';
import { CrudRoutes, FACTORY } from './crud-routes.js';
import type { FieldRule } from './field-rules.js';
import type { FieldType } from './field-types.js';
import { Resource } from './resource.js';

const ROUTES = ['list', 'get', 'create', 'update', 'remove'] as const;
type RouteName = (typeof ROUTES)[number];

/** What `CrudController` takes. */
export interface CrudOptions<Entity> extends PageRules<Entity> {
  /** The only fields that a body may hold. A key in this list can be set for a new row, and never changed. */
  readonly writable: readonly (keyof EntityFields<Entity> & string)[];
  /** Left out of every response, and not sortable. They may be writable. */
  readonly hidden?: readonly (keyof EntityFields<Entity> & string)[];
  /** Types and limits, which are checked and shown in OpenAPI. */
  readonly fields?: { readonly [Name in keyof EntityFields<Entity>]?: FieldType | FieldRule };
  /** Default: all five. */
  readonly routes?: readonly RouteName[];
  /** For single routes, such as `{ remove: [UseGuards(AdminGuard)] }`. */
  readonly decorators?: { readonly [Name in RouteName]?: readonly MethodDecorator[] };
  /** The name of the mapper's factory, if it has one. */
  readonly factory?: string;
}

const RULES: Record<keyof CrudOptions<never>, Rule> = {
  ...PAGE_RULES,
  writable: NAMES,
  hidden: NAMES,
  fields: OBJECT,
  routes: [
    `a list of some of ${ROUTES.join(', ')}`,
    (value) => Array.isArray(value) && value.every((name) => ROUTES.includes(name as never)),
  ],
  decorators: OBJECT,
  factory: TEXT,
};

/** The base class of a controller that lists, gets, creates, updates and removes the rows of a BaseMapper. */
export function CrudController<Mapper extends SelectsById>(
  mapper: Class<Mapper>,
  options: CrudOptions<EntityOf<Mapper>>,
): new () => CrudRoutes<Mapper, EntityOf<Mapper>> {
  const entity = (mapper as { [ENTITY]?: { type: Class } } | undefined)?.[ENTITY]?.type;
  if (!entity) throw invalidConfig('CrudController takes a class that extends BaseMapper. Is an import circular?');
  const owner = `CrudController(${mapper.name})`;
  const {
    writable,
    hidden = [],
    fields = {},
    routes = ROUTES,
    decorators = {},
    factory,
    ...paging
  } = checkedOptions(owner, options, RULES);
  if (!writable) throw invalidConfig(`${owner} needs writable: the fields that a request may set.`);
  refuseUnknownKeys(decorators, routes, `${owner}: decorators`);
  const resource = new Resource(owner, entity, { writable, hidden, rules: fields });
  const pages = new PageReader(owner, entity, paging, hidden);

  class Crud extends CrudRoutes<Mapper, EntityOf<Mapper>> {
    constructor() {
      super(resource, pages);
    }
  }
  // Properties, so that the constructor of a subclass is its own.
  InjectMapper(mapper, factory)(Crud.prototype, 'mapper');
  InjectFactory(factory)(Crud.prototype, FACTORY);
  const all = routesOf(resource, pages);
  for (const name of ROUTES.filter((one) => routes.includes(one)))
    addRoute(Crud, name, { ...all[name], decorators: [...(decorators[name] ?? []), ...all[name].decorators] });
  return Crud;
}

function routesOf({ entity: { name }, key, version, schemas }: Resource, pages: PageReader): Record<RouteName, Route> {
  const id = {
    name: 'id',
    in: 'path',
    required: true,
    schema: key.type === 'integer' ? key.schema : { type: 'string' },
  };
  const body = (schema: Schema): Data => ({ in: 'body', required: true, type: String, schema });
  const row = { description: `The ${name}`, schema: schemas.row };
  const invalid = { 400: { description: 'The request does not fit' } };
  const missing = { ...invalid, 404: { description: `No ${name} has this id` } };
  const conflict = 'A unique value is taken, or a reference is broken';
  return {
    list: {
      decorators: [Get()],
      arguments: [Query()],
      summary: `List ${name} by page`,
      parameters: pageParameters(pages),
      responses: { 200: { description: 'One page', schema: pageSchema(schemas.row) }, ...invalid },
    },
    get: {
      decorators: [Get(':id')],
      arguments: [Param('id')],
      summary: `Get one ${name}`,
      parameters: [id],
      responses: { 200: row, ...missing },
    },
    create: {
      decorators: [Post()],
      arguments: [Body()],
      summary: `Create one ${name}`,
      parameters: [body(schemas.created)],
      responses: { 201: row, ...invalid, 409: { description: conflict } },
    },
    update: {
      decorators: [Patch(':id')],
      arguments: [Param('id'), Body()],
      summary: `Change fields of one ${name}`,
      parameters: [id, body(schemas.changes)],
      responses: {
        200: row,
        ...missing,
        409: { description: version ? `The version is stale. ${conflict}` : conflict },
      },
    },
    remove: {
      decorators: [Delete(':id'), HttpCode(204)],
      arguments: [Param('id')],
      summary: `Remove one ${name}`,
      parameters: [id],
      responses: { 204: { description: 'Removed' }, ...missing, 409: { description: 'It is still referred to' } },
    },
  };
}
