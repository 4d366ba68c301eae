-- The Down of the kit's first migration. Roles are cluster-wide and other databases may use them, so they stay.

DO $$
DECLARE
    dependents text;
BEGIN
    IF current_setting('charter.force_down', true) IS DISTINCT FROM 'on' AND charter.holds_records() THEN
        RAISE EXCEPTION 'removing the kit would destroy its requests and its log'
            USING ERRCODE = charter.errcode('would_lose_records'),
                  HINT = 'Back up schema charter, then run "pgcharter migrate down --force", '
                         'or goose with PGOPTIONS="-c charter.force_down=on".';
    END IF;

    -- CASCADE below would take the user's own views, policies and foreign keys with it.
    SELECT string_agg(DISTINCT dependent.type || ' ' || dependent.identity, ', ') INTO dependents
    FROM pg_depend d,
         pg_identify_object(d.refclassid, d.refobjid, 0) referenced,
         pg_identify_object(d.classid, d.objid, 0) dependent,
         pg_identify_object_as_address(d.classid, d.objid, 0) address
    WHERE d.deptype = 'n'
      AND referenced.schema = 'charter'
      AND coalesce(dependent.schema, address.object_names[1]) <> 'charter';
    IF dependents IS NOT NULL THEN
        RAISE EXCEPTION 'the kit is still used by %', dependents
            USING ERRCODE = charter.errcode('kit_in_use'), HINT = 'Drop these first.';
    END IF;

    SET LOCAL client_min_messages = warning;
    DROP SCHEMA charter CASCADE;
END
$$;
