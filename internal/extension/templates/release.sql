-- The kit's objects stay ordinary ones, so that pg_dump saves their rows, owner and version.
DO $$
DECLARE
    member record;
BEGIN
    FOR member IN
        SELECT d.classid, d.objid, o.type, o.identity
        FROM pg_extension e
        JOIN pg_depend d ON d.refclassid = 'pg_extension'::regclass AND d.refobjid = e.oid AND d.deptype = 'e',
             pg_identify_object(d.classid, d.objid, 0) o
        WHERE e.extname = 'pgcharter'
        ORDER BY o.type = 'type', o.identity LIKE '%[]'
    LOOP
        -- From Postgres 17 on, row and array types are members that leave with their table or type.
        IF EXISTS (SELECT FROM pg_depend d WHERE d.classid = member.classid AND d.objid = member.objid AND d.deptype = 'e') THEN
            EXECUTE format('ALTER EXTENSION pgcharter DROP %s %s', member.type, member.identity);
        END IF;
    END LOOP;
END
$$;
