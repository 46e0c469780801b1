import type { FieldCodec } from '../../../runtime/plugin/field-hooks.js';
import type { ColumnKind } from '../../../sql/column.js';
import { readTagged } from '../../../sql/tagged-text.js';
import type { ValueType } from '../../../sql/value-type.js';
import { getOrCreate } from '../../../support/objects.js';
import { toText } from '../../../mapping/type-handler/conversions.js';
import type { Read, ValueReaders } from '../../../mapping/type-handler/value-reader.js';

/** Decodes a value, and then reads it as if it came from a column of the type that was stored. */
export function decodingReader(codec: FieldCodec, label: string, stated: ValueType, readers: ValueReaders): Read {
  // VARCHAR describes the column, and says nothing of what is inside the ciphertext.
  const type = /CHAR|CLOB/.test(stated.jdbcType ?? '') ? { ...stated, jdbcType: undefined } : stated;
  const byKind = new Map<ColumnKind, Read>();
  return (stored) => {
    const isBytes = codec.isBinary && stored instanceof Uint8Array;
    const { kind, value } = readTagged(
      codec.decode(isBytes ? `\\x${Buffer.from(stored).toString('hex')}` : toText(stored)),
    );
    return getOrCreate(byKind, kind, () => readers.readerFor({ label, kind }, type) ?? ((plain) => plain))(value);
  };
}
