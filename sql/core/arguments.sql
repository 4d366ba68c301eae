-- Names are compared as exact text. Blanks at either end are refused because char(n) columns ignore
-- them, which would let two names own one row.
CREATE FUNCTION charter.require_name(argument text, value text) RETURNS void
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF value IS NULL OR value = '' OR value <> btrim(value) OR octet_length(value) > 500 THEN
        RAISE EXCEPTION '% is %', argument,
                CASE WHEN octet_length(value) > 500 THEN 'too long' ELSE quote_nullable(value) END
            USING ERRCODE = charter.errcode('invalid_argument'),
                  HINT = 'Give 1 to 500 bytes with no blank at either end.';
    END IF;
END
$$;

CREATE FUNCTION charter.require_one_of(argument text, value text, allowed text[]) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (value = ANY (allowed)) IS NOT TRUE THEN
        RAISE EXCEPTION '% cannot be %', argument, quote_nullable(left(value, 100))
            USING ERRCODE = charter.errcode('invalid_argument'),
                  HINT = format('Use one of: %s.', array_to_string(allowed, ', '));
    END IF;
END
$$;
