CREATE SCHEMA charter;
COMMENT ON SCHEMA charter IS 'pgcharter: who may see, change and approve what';

-- The number of the last kit migration applied.
CREATE FUNCTION charter.kit_version() RETURNS integer
LANGUAGE sql STABLE
RETURN 1;
