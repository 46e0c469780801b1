import { Controller, Module } from '@nestjs/common';
import { EnumController, TybatisModule } from 'tybatis/nest';
import { Public } from '../auth/auth.guard.js';
import { CustomerController } from './customer.controller.js';
import { CustomerMapper, tiers } from './customer.js';

@Public()
@Controller('enums')
class EnumsController extends EnumController({ tier: tiers }) {}

@Module({
  imports: [TybatisModule.forFeature([CustomerMapper])],
  controllers: [CustomerController, EnumsController],
})
export class CustomersModule {}
