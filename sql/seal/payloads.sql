-- For validators: names every missing, empty, mistyped and unknown key of a payload in one error.
-- required and optional map each key to its JSON type. An optional key may be null, and any payload may give a reason.
CREATE FUNCTION charter.check_keys(payload jsonb, required jsonb, optional jsonb DEFAULT '{}') RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    known    jsonb := '{"reason": "string"}' || optional || required;
    problems text;
BEGIN
    SELECT string_agg(left(key, 100) || ' ' || problem, '; ' ORDER BY key) INTO problems
    FROM jsonb_object_keys(required || payload) key,
    LATERAL (SELECT CASE
        WHEN NOT known ? key THEN 'is unknown'
        WHEN coalesce(payload -> key, 'null') = 'null' THEN CASE WHEN required ? key THEN 'is missing' END
        WHEN jsonb_typeof(payload -> key) <> known ->> key THEN 'must be a JSON ' || (known ->> key)
        WHEN payload ->> key !~ '[^[:space:]]' THEN 'is empty'
    END) judged (problem)
    WHERE problem IS NOT NULL;

    IF problems IS NOT NULL THEN
        RAISE EXCEPTION 'in the payload, %', left(problems, 2000)
            USING ERRCODE = charter.errcode('invalid_argument'),
                  HINT = format('It needs %s, and may have %s.',
                                (SELECT string_agg(key, ', ' ORDER BY key) FROM jsonb_object_keys(required) key),
                                (SELECT string_agg(key, ', ' ORDER BY key) FROM jsonb_object_keys(known) key WHERE NOT required ? key));
    END IF;
END
$$;
