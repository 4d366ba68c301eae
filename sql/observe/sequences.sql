-- The kit's sequences whose next number is taken, as after a copy of the rows alone, and the highest that is. For administrators.
CREATE FUNCTION charter.lagging_sequences() RETURNS TABLE (sequence_name text, highest_used bigint)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    numbered record;
BEGIN
    PERFORM charter.require_admin();
    FOR numbered IN
        SELECT s.oid::regclass AS sequence, a.attrelid::regclass AS relation, a.attname
        FROM pg_class s
        JOIN pg_depend d ON (d.classid, d.objid, d.refclassid) = ('pg_class'::regclass, s.oid, 'pg_class'::regclass) AND d.deptype IN ('a', 'i')
        JOIN pg_attribute a ON (a.attrelid, a.attnum) = (d.refobjid, d.refobjsubid)
        WHERE s.relnamespace = 'charter'::regnamespace AND s.relkind = 'S' ORDER BY s.relname
    LOOP
        RETURN QUERY EXECUTE format(
            'SELECT $1, used.highest FROM %s s, (SELECT max(%I)::bigint FROM %s) used (highest) WHERE s.last_value + s.is_called::integer <= used.highest',
            numbered.sequence::regclass, numbered.attname, numbered.relation::regclass) USING numbered.sequence::text;
    END LOOP;
END
$$;
