import type { Client, Submittable } from 'pg';
import type { PostgresDescription, PostgresField } from '../postgres-client.js';

interface Protocol {
  parse(message: { text: string }): void;
  describe(message: { type: 'S' }): void;
  sync(): void;
  on(event: string, listener: (message: { dataTypeIDs: number[] }) => void): void;
  off(event: string, listener: (message: { dataTypeIDs: number[] }) => void): void;
}

/** Sends Parse and Describe, which pg has no method for. */
export function parseOnly(client: Client, text: string): Promise<PostgresDescription> {
  return new Promise((resolve, reject) => {
    const parsed = { fields: [] as readonly PostgresField[], parameterTypes: [] as readonly number[] };
    const onParameters = ({ dataTypeIDs }: { dataTypeIDs: number[] }): unknown => (parsed.parameterTypes = dataTypeIDs);
    let protocol: Protocol | undefined;
    const request = {
      submit(connection: unknown): void {
        protocol = connection as Protocol;
        protocol.on('parameterDescription', onParameters);
        protocol.parse({ text });
        protocol.describe({ type: 'S' });
        protocol.sync();
      },
      handleRowDescription: ({ fields }: Pick<PostgresDescription, 'fields'>): unknown => (parsed.fields = fields),
      handleError(error: Error): void {
        protocol?.off('parameterDescription', onParameters);
        reject(error);
      },
      handleReadyForQuery(): void {
        protocol?.off('parameterDescription', onParameters);
        resolve(parsed);
      },
    };
    client.query(request as Submittable);
  });
}
