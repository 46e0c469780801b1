import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { describeEnvelope } from 'tybatis/nest';
import { AppModule } from './app.module.js';

const app = await NestFactory.create(AppModule, { logger: ['warn', 'error', 'fatal'] });
app.enableShutdownHooks();

const about = new DocumentBuilder()
  .setTitle('Customers')
  .setDescription('Register to get a token, and paste it under Authorize.')
  .addBearerAuth()
  .build();
SwaggerModule.setup('docs', app, describeEnvelope(SwaggerModule.createDocument(app, about)), {
  // Otherwise the page sends its address to an online validator.
  swaggerOptions: { validatorUrl: null },
});

await app.listen(process.env['PORT'] ?? 3000, process.env['HOST'] ?? '127.0.0.1');
console.log(`Open ${await app.getUrl()}/docs`);
