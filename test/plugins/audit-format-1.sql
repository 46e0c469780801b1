-- An audit table of format 1. Every later release must be able to add to it, in the same form.
CREATE TABLE $<trail> (
  id char(32) NOT NULL PRIMARY KEY,
  format integer NOT NULL,
  changed_at $<timestamp> NOT NULL,
  changed_by varchar(255),
  tenant_id varchar(255),
  action varchar(16) NOT NULL,
  entity varchar(255) NOT NULL,
  table_name varchar(255) NOT NULL,
  row_key text NOT NULL,
  changes text NOT NULL,
  statement_id text NOT NULL
);
INSERT INTO $<trail> VALUES (
  '0176b5a9c000000000a1b2c3d4e5f607', 1, '2020-12-30 22:00:00', 'eve', NULL, 'update', 'Account', 'a', '{"id":1}',
  '[{"field":"loginName","from":"ann","to":"é"},{"field":"pin","from":null,"to":null,"hidden":true}]',
  'accounts.updateById'
);
