-- A screened value may be kept but doubted, and a share keeps what it is a share of.

ALTER TABLE store.screened_measurements ADD COLUMN doubt VARCHAR;
ALTER TABLE store.screened_measurements ADD COLUMN denominator DOUBLE;
