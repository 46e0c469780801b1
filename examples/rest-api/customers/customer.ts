import {
  BaseMapper,
  captionedEnum,
  FieldFill,
  FieldSensitive,
  IdType,
  Mapper,
  selectPage,
  TableField,
  TableId,
  TableLogic,
  Version,
  type Wrapper,
} from 'tybatis';

export enum Tier {
  STANDARD = 1,
  GOLD = 2,
}

export const tiers = captionedEnum(Tier, { STANDARD: 'Standard', GOLD: 'Gold' });

/** It has no tenant field: tenantLine writes and checks that column. */
export class Customer {
  @TableId({ type: IdType.ASSIGN_ID }) id!: string;
  name!: string;
  @FieldSensitive('EMAIL') email!: string | null;
  @FieldSensitive('MOBILE') phone!: string | null;
  @TableField({ typeHandler: tiers }) tier: Tier = Tier.STANDARD;
  regionCode!: string | null;
  @TableField({ exist: false }) regionName?: string | null;
  @TableField({ fill: FieldFill.INSERT }) createdBy!: string;
  @TableField({ fill: FieldFill.INSERT_UPDATE }) updatedAt!: Date;
  @Version() version = 0;
  @TableLogic({ value: 0, delval: 'id' }) @TableField({ select: false }) deleted!: string;
}

@Mapper('crm.CustomerMapper')
export class CustomerMapper extends BaseMapper(Customer) {
  search = selectPage<Customer, { ew: Wrapper<Customer>; region: string | undefined }>();
}
