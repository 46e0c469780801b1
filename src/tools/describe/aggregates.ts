import { words } from '../../sql/names.js';
import type { FunctionCall } from '../../sql/reader/model.js';

const AGGREGATES = words(
  `COUNT SUM AVG MIN MAX TOTAL GROUP_CONCAT STRING_AGG ARRAY_AGG JSON_AGG JSONB_AGG JSON_OBJECT_AGG JSONB_OBJECT_AGG
   JSON_GROUP_ARRAY JSON_GROUP_OBJECT JSONB_GROUP_ARRAY JSONB_GROUP_OBJECT JSON_ARRAYAGG JSON_OBJECTAGG BOOL_AND BOOL_OR
   EVERY BIT_AND BIT_OR BIT_XOR STD STDDEV STDDEV_POP STDDEV_SAMP VARIANCE VAR_POP VAR_SAMP MEDIAN PERCENTILE
   PERCENTILE_CONT PERCENTILE_DISC`,
);

/** Whether a call folds rows into one. With several arguments, SQLite's MIN and MAX choose among those. */
export function isAggregateCall({ name, isWindow, arguments: given }: FunctionCall): boolean {
  const isChoice = (name.key === 'min' || name.key === 'max') && given.length > 1;
  return !isWindow && !isChoice && AGGREGATES.has(name.key.toUpperCase());
}
