import { type INestApplication, Module, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { onTestFinished } from 'vitest';
import { client } from '../http/client.js';

export function moduleOf(metadata: ModuleMetadata) {
  @Module(metadata)
  class TestModule {}
  return TestModule;
}

/** An application with no server. It is closed when the test ends. */
export async function start(metadata: ModuleMetadata) {
  const app = await NestFactory.createApplicationContext(moduleOf(metadata), { logger: false, abortOnError: false });
  onTestFinished(() => app.close());
  return app;
}

/** An application on a free port of the loopback address. `logged` has its warnings and errors. */
export async function serve(metadata: ModuleMetadata, prepare?: (app: INestApplication) => unknown) {
  const logged: string[] = [];
  const keep = (message) => void logged.push(String(message));
  const logger = { log() {}, warn: keep, error: keep };
  const app = await NestFactory.create(moduleOf(metadata), { logger, abortOnError: false });
  onTestFinished(() => app.close());
  await prepare?.(app);
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  return { app, url, logged, http: client(url) };
}
