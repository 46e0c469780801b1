import { BadRequestException, Body, Controller, HttpCode, Post, UnauthorizedException } from '@nestjs/common';
import { ApiProperty, ApiResponse } from '@nestjs/swagger';
import { AccountService } from './account.service.js';
import { Public } from './auth.guard.js';
import { hashPassword } from './passwords.js';
import { Tokens } from './tokens.js';

const FORMS = {
  company: [/^\P{Cc}{1,80}$/u, '1 to 80 characters'],
  username: [/^[a-z0-9_.-]{3,40}$/, '3 to 40 small letters, digits, dots, dashes or underscores'],
  password: [/^.{8,200}$/su, '8 to 200 characters'],
} as const;

class Login {
  @ApiProperty({ description: FORMS.username[1] }) username!: string;
  @ApiProperty({ description: FORMS.password[1], format: 'password' }) password!: string;
}

class Registration extends Login {
  @ApiProperty({ description: FORMS.company[1] }) company!: string;
}

class Session {
  @ApiProperty({ description: 'Valid for an hour' }) token!: string;
}

@Public()
@Controller('auth')
export class AuthController {
  constructor(
    private readonly accounts: AccountService,
    private readonly tokens: Tokens,
  ) {}

  @Post('register')
  @ApiResponse({ status: 201, description: 'A new tenant, with its first account', type: Session })
  @ApiResponse({ status: 409, description: 'The username is taken' })
  async register(@Body() body: Registration): Promise<Session> {
    const [company, username] = [field(body, 'company'), field(body, 'username')];
    // Hashed first, so that no transaction waits for it.
    const hash = await hashPassword(field(body, 'password'));
    return { token: await this.tokens.sign(await this.accounts.register(company, username, hash)) };
  }

  @Post('login')
  @HttpCode(200)
  @ApiResponse({ status: 200, type: Session })
  @ApiResponse({ status: 401, description: 'The username or the password is wrong' })
  async login(@Body() body: Login): Promise<Session> {
    const user = await this.accounts.logIn(field(body, 'username'), field(body, 'password'));
    if (!user) throw new UnauthorizedException('The username or the password is wrong.');
    return { token: await this.tokens.sign(user) };
  }
}

function field(body: Partial<Registration> | undefined, name: keyof Registration): string {
  const [form, wanted] = FORMS[name];
  const value: unknown = body?.[name];
  if (typeof value === 'string' && form.test(value)) return value;
  throw new BadRequestException(`${name} must have ${wanted}.`);
}
