CREATE SCHEMA charter;
COMMENT ON SCHEMA charter IS 'pgcharter: who may see, change and approve what';
