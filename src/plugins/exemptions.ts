import { Exemption } from '../plugin.js';

export const TENANT_EXEMPTION = new Exemption('tenantLine', { comment: 'tenant' });
export const DATA_SCOPE_EXEMPTION = new Exemption('dataScope', { comment: 'data-scope' });
export const TABLE_NAME_EXEMPTION = new Exemption('dynamicTableName', { comment: 'table-names' });
export const BLOCK_ATTACK_EXEMPTION = new Exemption('blockAttack', { comment: 'block-attack' });
