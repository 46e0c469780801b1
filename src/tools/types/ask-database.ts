import type { DataSource } from '../../dialect/driver/open-driver.js';
import { StatementDescriber } from '../describe/statement-describer.js';
import { KnownTables } from './known-tables.js';
import type { ModelStatement } from './mapper-model.js';
import type { Survey } from './survey.js';

export type Surveys = ReadonlyMap<ModelStatement, readonly Survey[]>;
export type Progress = (label: string, done: number, total: number) => void;

/** Has the database describe each statement that is meant for it, and gives its tables. Nothing is run. */
export async function askDatabase(dataSource: DataSource, all: Surveys, onProgress?: Progress): Promise<KnownTables> {
  const surveys = [...all].flatMap(([{ isForeign, notes }, own]) => (isForeign || notes.isOffline ? [] : own));
  const describer = await StatementDescriber.open(dataSource);
  try {
    for (const [at, survey] of surveys.entries()) {
      onProgress?.('Describing statements', at, surveys.length);
      await survey.describe(describer);
    }
    return KnownTables.of(await describer.tables());
  } finally {
    await describer.close();
  }
}
