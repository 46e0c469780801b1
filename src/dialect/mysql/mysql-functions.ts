import { callsIn } from '../../sql/calls.js';
import { foldedOf } from '../../sql/folded-text.js';
import { words } from '../../sql/names.js';
import type { SqlText } from '../../sql/sql-text.js';
import { effectOf } from '../../sql/statement-facts.js';
import type { SchemaFact } from '../schema.js';

/** Their results depend on their arguments, the session's settings and the time at which the statement began. */
const PURE = words(
  `acos asin atan atan2 bit_count ceil ceiling conv cos cot crc32 crc32c degrees exp floor ln log log10 log2 pi pow power
   radians round sign sin sqrt tan truncate

   ascii bin bit_length char_length character_length charset chr coercibility collation concat concat_ws convert elt
   export_set extractvalue field find_in_set format from_base64 hex instr lcase length lengthb locate lpad ltrim make_set
   mid natural_sort_key oct octet_length ord quote regexp_instr regexp_like regexp_replace regexp_substr repeat replace
   reverse rpad rtrim sformat soundex space strcmp substr substring_index to_base64 to_char ucase unhex updatexml
   weight_string

   add_months adddate addtime convert_tz curdate current_date curtime date date_add date_format date_sub datediff day
   dayname dayofmonth dayofweek dayofyear from_days from_unixtime get_format hour last_day makedate maketime microsecond
   minute month monthname now period_add period_diff quarter sec_to_time second str_to_date subdate subtime time_format
   time_to_sec timediff timestampadd timestampdiff to_days to_seconds unix_timestamp utc_date utc_time utc_timestamp week
   weekday weekofyear year yearweek

   any_value bit_and bit_or bit_xor cume_dist dense_rank first_value group_concat lag last_value lead median nth_value
   ntile percent_rank percentile_cont percentile_disc rank row_number rownum std stddev stddev_pop stddev_samp var_pop
   var_samp variance

   json_array_append json_array_insert json_compact json_contains json_contains_path json_depth json_detailed json_equals
   json_extract json_insert json_keys json_length json_loose json_merge json_merge_patch json_merge_preserve
   json_normalize json_overlaps json_pretty json_quote json_remove json_replace json_schema_valid json_search json_set
   json_storage_size json_type json_unquote json_valid of column_add column_check column_create column_delete
   column_exists column_get column_json column_list

   aes_decrypt aes_encrypt bin_to_uuid compress current_user database decode decode_oracle default ifnull inet6_aton
   inet6_ntoa inet_aton inet_ntoa is_ipv4 is_ipv4_compat is_ipv4_mapped is_ipv6 is_uuid md5 name_const nvl nvl2 schema sha
   sha1 sha2 uncompress uncompressed_length uuid_to_bin version

   geomcollection geometrycollection linestring mbrcontains mbrcoveredby mbrcovers mbrdisjoint mbrequals mbrintersects
   mbroverlaps mbrtouches mbrwithin multilinestring multipoint multipolygon point polygon st_area st_asbinary st_asgeojson
   st_astext st_aswkb st_aswkt st_buffer st_centroid st_contains st_convexhull st_crosses st_difference st_disjoint
   st_distance st_distance_sphere st_envelope st_equals st_geohash st_geometryfromtext st_geometrytype st_geomfromgeojson
   st_geomfromtext st_geomfromwkb st_intersection st_intersects st_isempty st_isvalid st_latitude st_length
   st_linefromtext st_longitude st_makeenvelope st_overlaps st_pointfromtext st_polyfromtext st_polygonfromtext
   st_simplify st_srid st_touches st_transform st_union st_within st_x st_y`,
);

/** A name in neither list is not cached either. These are known not to be stored functions that were created since. */
const VOLATILE = words(
  `benchmark connection_id encrypt found_rows get_lock is_free_lock is_used_lock last_insert_id lastval load_file nextval
   rand random_bytes release_all_locks release_lock row_count setval sleep sys_guid sysdate uuid uuid_short`,
);

/** The built-in functions of MySQL and MariaDB, of which their catalogs say nothing. */
export const BUILT_IN_FUNCTIONS: readonly SchemaFact[] = [
  ...Array.from(PURE, (name) => ({ kind: 'pure' as const, name, detail: '' })),
  ...Array.from(VOLATILE, (name) => ({ kind: 'volatile' as const, name, detail: '' })),
];

/** A stored function may write, and a variable may count. */
export function canRunTwice(text: SqlText): boolean {
  const short = text.derive(foldedOf)?.text;
  if (short) return short.derive(canRunTwice);
  if (effectOf(text) === 'write' || text.marked.includes(':=')) return false;
  return [...callsIn(text.scan(), new Set()).functions].every((name) => PURE.has(name));
}
