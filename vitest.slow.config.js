import { defineConfig } from 'vitest/config';
import base from './vitest.config.js';
import { SLOW } from './vitest.quick.config.js';

export default defineConfig({ test: { ...base.test, include: SLOW } });
