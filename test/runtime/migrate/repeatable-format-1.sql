-- The history of repeatable scripts, in format 1. A row's key is the SHA-256 of R__ and the description.
CREATE TABLE $<t>history_repeatable (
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
INSERT INTO $<t>history_repeatable VALUES
  (1, '043bf5b78a121f299445b0261af9177091cca8b04f968d7c73869013bd3c2148', 'R__my views.sql', '354b7196c9ba5fb4b21cf615bb6ec4cd5c07503c34229feef033fc081a8c03f4', 'applied', NULL, NULL, '2026-12-24T08:00:00.000Z', 4),
  (1, '5c3999ff0314e33a2755552e64a90ff1ac435b27964c89033932d043cf1b4820', 'R__seed.sql', '354b7196c9ba5fb4b21cf615bb6ec4cd5c07503c34229feef033fc081a8c03f4', 'applied', NULL, NULL, '2026-12-24T08:00:00.000Z', 4);
