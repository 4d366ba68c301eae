-- Names the rule that authorises the grants and vocabulary rows written in the rest of this transaction.
CREATE FUNCTION charter.cite_law(law text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM set_config('charter.law', law, true);
END
$$;

CREATE FUNCTION charter.cited_law() RETURNS text
LANGUAGE sql STABLE
RETURN nullif(current_setting('charter.law', true), '');
