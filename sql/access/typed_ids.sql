-- An index on an integer or uuid column serves only a value of that type. Text that is not exactly
-- how Postgres prints such a value gives NULL, so that '007' does not own the rows of '7'.
CREATE FUNCTION charter.as_bigint(value text) RETURNS bigint
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF value COLLATE "C" !~ '^(0|-?[1-9][0-9]{0,18})$' THEN
        RETURN NULL;
    END IF;
    RETURN CASE WHEN value::numeric BETWEEN -9223372036854775808 AND 9223372036854775807 THEN value::bigint END;
END
$$;

-- The same for a uuid, which Postgres prints in lower case with hyphens.
CREATE FUNCTION charter.as_uuid(value text) RETURNS uuid
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN CASE WHEN translate(value, '123456789abcdef', '000000000000000') = '00000000-0000-0000-0000-000000000000'
                THEN value::uuid END;
END
$$;
