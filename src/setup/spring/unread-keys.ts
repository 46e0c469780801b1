import { shownName } from './property.js';
import type { SpringProperties } from './spring-properties.js';

/** The end of a key in lower-case letters, the values of it that change nothing, and what to do about the others. */
type Hazard = readonly [key: RegExp, harmless: RegExp | undefined, advice: string];

const [ON, OFF] = [/^(?:true|on|yes|1)$/i, /^(?:false|off|no|0)$/i];
const OWN_POOL = 'Pass a pool of your own.';
const NAME_THEM = 'Name the tables and columns in @TableName and @TableField.';

const DATA_SOURCE_HAZARDS: readonly Hazard[] = [
  [/readonly$/, OFF, OWN_POOL],
  [/transactionisolation(?:name)?$/, /^-1$/, 'Give each transaction its isolation.'],
  [/initsqls?\d*$/, /^(?:select \d+(?: from dual)?|set names '?utf8mb4'?);?$/i, OWN_POOL],
  [/(?:hikari|default)(?:schema|catalog)$/, undefined, 'Name it in the URL.'],
  [/(?:jndiname|datasourceclassname|passwordcallback(?:classname)?)$/, undefined, 'Give a url and a login.'],
  [/filter(?:config|encoding)enabled$/, OFF, OWN_POOL],
  [/filters$/, /^(?!.*encoding)/i, OWN_POOL],
  [/dynamicseata$/, OFF, 'Transactions are not atomic across data sources.'],
  [/dynamicstrategy$/, /\.(?:LoadBalance|Random)DynamicDataSourceStrategy$/, 'Pass a routingStrategy.'],
];

const MAPPER_HAZARDS: readonly Hazard[] = [
  [/typehandlerspackage$/, undefined, 'Pass those handlers as the option typeHandlers.'],
  [/dbconfigcapitalmode$/, OFF, NAME_THEM],
  [/dbconfigtableunderline$/, ON, NAME_THEM],
  [/dbconfig(?:column|table|property)format$/, /^(["`]?)%s\1$/, NAME_THEM],
  [/dbconfig(?:replaceplaceholder|insertignoreautoincrementcolumn)$/, OFF, ''],
  [/dbconfigkeygenerators?\d*$/, undefined, 'Use @KeySequence.'],
  [/(?:metaobjecthandler|identifiergenerator|sqlinjector)$/, undefined, 'It names a Java class.'],
  [/(?:configurationinterceptors\d*|object(?:wrapper)?factory|reflectorfactory)$/, undefined, 'It names a Java class.'],
  [/^pagehelperoffsetaspagenum$/, OFF, 'Use startPage.'],
  [/^pagehelperdefaultcount$/, ON, 'Tell startPage not to count.'],
  [/^pagehelpercountcolumn$/, /^[01*]$/, 'Write a count statement.'],
  [/^pagehelperparams$/, /^(?:(?:count=countSql|(\w+)=\1)(?:[;,&]\s*|$))+$/, 'Pass those values to startPage.'],
  [/^pagehelpercountsuffix$/, /^_COUNT$/, 'End the ids of count statements in _COUNT.'],
  [/^pagehelper(?:boundsqlinterceptors|dialectalias)$/, undefined, 'It names a Java class.'],
];

/** Refuses a key that nothing has read if it could change a result, and gives the names of the others. */
export function unreadKeys(properties: SpringProperties, group: 'data source' | 'mappers', library?: string): string[] {
  const isSource = group === 'data source';
  const inGroup = isSource ? /^spring[._]datasource[._]/i : /^(?:mybatis(?:[-_]?plus)?|page-?helper)[._]/i;
  const unread = properties.unread().filter(([, { name }]) => inGroup.test(name));
  for (const [letters, property] of unread) {
    if (library === 'mybatis-plus' && /^mybatis(?!plus)/.test(letters)) continue;
    const [, harmless, advice] =
      (isSource ? DATA_SOURCE_HAZARDS : MAPPER_HAZARDS).find(([key]) => key.test(letters)) ?? [];
    if (advice === undefined || harmless?.test(properties.peek(property))) continue;
    const escape = `To go on without it, add '${shownName(property)}': '' to the option variables.`;
    throw properties.refusal(
      property,
      `is not supported, and could change results. ${advice} ${escape}`.replace('  ', ' '),
    );
  }
  return unread.map(([, property]) => shownName(property));
}
