-- A narrow caller's child rows are best found from the keys of the parents that they view. But where the statement finds its rows
-- by another index, fetching those keys would be waste, and the policy cannot see which plan it is in. It can see the order:
-- an index asks for the keys before the first row, and a filter only after it has been told of one. These pass that on in a setting.
--
-- A row is shown only if its parent is among the keys or is looked up, so a client that writes the setting gains none (AC14).

-- Called on a scan's first row. A row that is not yet stored is always looked up.
CREATE FUNCTION charter.note_row(is_unstored boolean) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN set_config('charter.scan', CASE WHEN NOT is_unstored AND current_setting('charter.scan', true) IN ('keyed', 'many') THEN '' ELSE 'filter' END, true) IS NOT NULL;
END
$$;

CREATE FUNCTION charter.wants_keys() RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    was text := current_setting('charter.scan', true);
BEGIN
    RETURN set_config('charter.scan', '', true) IS NOT NULL AND was IS DISTINCT FROM 'filter';
END
$$;

-- The keys, unless they reached their limit. Only then does the policy skip looking parents up.
CREATE FUNCTION charter.few_keys(keys anyarray, at_most integer) RETURNS anyarray
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN CASE set_config('charter.scan', CASE WHEN cardinality(keys) < at_most THEN 'keyed' ELSE 'many' END, true) WHEN 'keyed' THEN keys END;
END
$$;
