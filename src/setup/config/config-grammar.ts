import { grammar } from '../../statement/xml/grammar.js';

/** Elements that name a Java class to take over part of MyBatis. */
export const JAVA_HOOKS = ['objectFactory', 'objectWrapperFactory', 'reflectorFactory'];

/** The elements and attributes of MyBatis 3.5's configuration DTD. */
export const CONFIG_GRAMMAR = grammar({
  configuration: [
    '',
    `properties settings typeAliases typeHandlers plugins environments databaseIdProvider mappers ${JAVA_HOOKS.join(' ')}`,
  ],
  properties: ['resource url', 'property'],
  property: ['name! value!'],
  settings: ['', 'setting'],
  setting: ['name! value!'],
  typeAliases: ['', 'typeAlias package'],
  typeAlias: ['type! alias'],
  typeHandlers: ['', 'typeHandler package'],
  typeHandler: ['handler! javaType jdbcType'],
  package: ['name!'],
  plugins: ['', 'plugin'],
  plugin: ['interceptor!', 'property'],
  ...Object.fromEntries(JAVA_HOOKS.map((name) => [name, ['type!', 'property'] as const])),
  environments: ['default', 'environment'],
  environment: ['id!', 'transactionManager dataSource'],
  transactionManager: ['type', 'property'],
  dataSource: ['type', 'property'],
  databaseIdProvider: ['type!', 'property'],
  mappers: ['', 'mapper package'],
  mapper: ['resource url class'],
});
