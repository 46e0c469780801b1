-- A history table of format 1. Every later release must be able to go on from it.
CREATE TABLE $<t>history (
  format integer NOT NULL,
  version varchar(100) NOT NULL PRIMARY KEY,
  script varchar(255) NOT NULL,
  checksum varchar(64) NOT NULL,
  state varchar(16) NOT NULL,
  next_line integer,
  next_column integer,
  recorded_at varchar(32) NOT NULL,
  duration_ms integer
);
INSERT INTO $<t>history VALUES
  (1, '1', 'V1__a.sql', '354b7196c9ba5fb4b21cf615bb6ec4cd5c07503c34229feef033fc081a8c03f4', 'baseline', NULL, NULL, '2026-12-21T08:00:00.000Z', NULL),
  (1, '1.2', 'V1_2__b.sql', 'dab54859736e125fb6838ae76a074c66139d7192c49055a284a2f1f1f07f59ec', 'applied', NULL, NULL, '2026-12-21T08:00:00.000Z', 4),
  (1, '2', '002_c.sql', '5d0de34c38cae6c5bdc0f39220f30d07c6a36c8b8bf90caf58170834d9de26dd', 'resume', 2, 1, '2026-12-21T08:00:00.000Z', NULL);
