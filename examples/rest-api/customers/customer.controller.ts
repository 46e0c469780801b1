import { BadRequestException, Controller, Get, Param, Query } from '@nestjs/common';
import { ApiBearerAuth, ApiOperation, ApiQuery } from '@nestjs/swagger';
import { Page, QueryWrapper } from 'tybatis';
import { CrudController, PageQuery, Unmasked } from 'tybatis/nest';
import { Customer, CustomerMapper, tiers } from './customer.js';

@ApiBearerAuth()
@Controller('customers')
export class CustomerController extends CrudController(CustomerMapper, {
  writable: ['name', 'email', 'phone', 'tier', 'regionCode'],
  fields: {
    id: 'bigint',
    name: { type: 'string', required: true, maxLength: 80 },
    email: { maxLength: 120 },
    phone: { maxLength: 20 },
    tier: { nullable: false, description: 'See /enums/tier' },
    regionCode: { type: 'string', maxLength: 8, description: 'AM, AP or EU' },
  },
}) {
  @Get('search')
  @ApiOperation({ summary: 'Search customers, with the names of their regions' })
  @ApiQuery({ name: 'name', type: String, required: false, description: 'A part of the name' })
  @ApiQuery({ name: 'tier', required: false, enum: tiers.options.map(({ value }) => value) })
  @ApiQuery({ name: 'region', type: String, required: false, description: 'Such as Europe' })
  search(@PageQuery(Customer) page: Page, @Query() query: Record<string, unknown>): Promise<Page<Customer>> {
    const [name, tier, region] = ['name', 'tier', 'region'].map((key) => textIn(query, key));
    const ew = new QueryWrapper(Customer)
      .alias('c')
      .like(name !== undefined, 'name', name)
      .eq(tier !== undefined, 'tier', Number(tier));
    return this.mapper.search(page, { ew, region });
  }

  @Get(':id/unmasked')
  @ApiOperation({ summary: 'Get one customer with the true email and phone' })
  @Unmasked()
  unmasked(@Param('id') id: string): Promise<Customer> {
    return this.get(id);
  }
}

function textIn(query: Record<string, unknown>, key: string): string | undefined {
  const value = query[key];
  if (value === undefined || typeof value === 'string') return value || undefined;
  throw new BadRequestException(`${key} must be given once.`);
}
