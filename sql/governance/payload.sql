-- Only ISO 8601 with an offset, or a date, which is midnight UTC: proposer and voters must read the same moment.
CREATE FUNCTION charter.as_moment(value text) RETURNS timestamptz
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET TimeZone = 'UTC' AS $$
BEGIN
    RETURN CASE WHEN value ~ '^[0-9]{4}(-[0-9]{2}){2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}([.][0-9]+)?)?(Z|[+-][0-9]{2}(:?[0-9]{2})?))?$'
                THEN value::timestamptz END;
EXCEPTION WHEN data_exception THEN
    RETURN NULL;
END
$$;

-- The moment one ISO 8601 duration from now, or NULL unless that is in the future.
CREATE FUNCTION charter.after_duration(value text) RETURNS timestamptz
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET TimeZone = 'UTC' AS $$
BEGIN
    RETURN CASE WHEN value ~ '^P([0-9]+Y)?([0-9]+M)?([0-9]+W)?([0-9]+D)?(T([0-9]+H)?([0-9]+M)?([0-9]+([.][0-9]+)?S)?)?$' AND value ~ '[1-9]'
                THEN clock_timestamp() + value::interval END;
EXCEPTION WHEN data_exception THEN
    RETURN NULL;
END
$$;

-- What is wrong with one value, or NULL. A kind is a name, or an array of the allowed values.
CREATE FUNCTION charter.payload_fault(kind jsonb, value jsonb) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    words text := value #>> '{}';
BEGIN
    IF kind = '"scope"' THEN
        kind := (SELECT jsonb_agg(s.scope ORDER BY s.scope) FROM charter.responsibility_scope s);
    END IF;

    RETURN CASE
        WHEN words IS NULL OR words !~ '[^[:space:]]' THEN 'is empty'
        WHEN kind = '"finding"' THEN
            CASE WHEN jsonb_typeof(value) <> 'object' THEN 'must be {issue_id, coalesce_key}'
                 WHEN (value ->> 'issue_id' ~ '^[0-9]{1,18}$' AND jsonb_typeof(value -> 'coalesce_key') = 'string'
                       AND value ->> 'coalesce_key' <> '' AND value - '{issue_id,coalesce_key}'::text[] = '{}') IS NOT TRUE
                 THEN 'must be {issue_id, coalesce_key}' END
        WHEN kind = '"texts"' THEN
            CASE WHEN jsonb_typeof(value) <> 'array' OR value @? 'strict $[*] ? (@.type() != "string")' THEN 'must be an array of strings' END
        WHEN kind = '"count"' THEN CASE WHEN jsonb_typeof(value) <> 'number' OR words !~ '^[0-9]{1,9}$' THEN 'must be a whole number, 0 or more' END
        WHEN kind = '"text or true"' AND value = 'true' THEN NULL
        WHEN jsonb_typeof(value) <> 'string' THEN 'must be a string'
        WHEN length(words) > 10000 THEN 'is longer than 10000 characters'
        WHEN kind = '"name"' AND (words <> btrim(words) OR octet_length(words) > 500) THEN 'must be at most 500 bytes, with no blank at either end'
        WHEN kind = '"future"' THEN
            CASE WHEN charter.as_moment(words) IS NULL THEN 'must be an ISO 8601 time with an offset, such as 2030-01-31T12:00:00Z'
                 WHEN charter.as_moment(words) <= clock_timestamp() THEN 'has passed' END
        WHEN kind = '"duration"' AND charter.after_duration(words) IS NULL THEN 'must be an ISO 8601 duration, such as P30D'
        WHEN jsonb_typeof(kind) = 'array' AND NOT kind ? words THEN 'must be ' || array_to_string(ARRAY(SELECT jsonb_array_elements_text(kind)), ' or ')
    END;
END
$$;

-- Names every missing, empty, unknown and mistyped key in one error. An optional key may be null.
CREATE FUNCTION charter.check_governance_keys(action_code text, payload jsonb, required jsonb, optional jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    kinds  jsonb := required || optional || jsonb_build_object('action', jsonb_build_array(action_code));
    faults text;
BEGIN
    IF jsonb_typeof(payload) IS DISTINCT FROM 'object' THEN
        faults := 'it must be a JSON object';
    ELSE
        SELECT string_agg(left(key, 100) || ' ' || f.fault, '; ' ORDER BY key COLLATE "C") INTO faults
        FROM jsonb_object_keys(required || payload) AS key,
             LATERAL (SELECT CASE WHEN NOT kinds ? key THEN 'is unknown'
                                  WHEN NOT payload ? key THEN 'is missing'
                                  WHEN required ? key OR payload -> key <> 'null' THEN charter.payload_fault(kinds -> key, payload -> key)
                             END) AS f (fault);
    END IF;

    IF faults IS NOT NULL THEN
        RAISE EXCEPTION 'the payload of % is not valid: %', action_code, faults
            USING ERRCODE = charter.errcode('bad_payload'),
                  HINT = format('It needs %s, and may have %s.',
                                array_to_string(ARRAY(SELECT jsonb_object_keys(required) ORDER BY 1), ', '),
                                array_to_string(ARRAY(SELECT jsonb_object_keys(kinds) EXCEPT SELECT jsonb_object_keys(required) ORDER BY 1), ', '));
    END IF;
END
$$;
