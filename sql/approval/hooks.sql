-- An action type names up to three functions, which run as the kit's owner:
--
--   handler    (request_code text, payload jsonb) RETURNS void
--   validator  (payload jsonb, proposer text) RETURNS jsonb     see assess
--   rules      (payload jsonb) RETURNS text[]
--
-- A name is looked up in pg_proc at each use, and what is called is the function found there.

-- Whether code that this role owns may run as the kit's owner, who is current_user here.
CREATE FUNCTION charter.trusts(role oid) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    database_owner oid;
    candidate      oid;
BEGIN
    IF pg_has_role(role, current_user, 'MEMBER') THEN
        RETURN true;
    END IF;
    database_owner := (SELECT d.datdba FROM pg_database d WHERE d.datname = current_database());
    candidate := CASE WHEN role = 'pg_database_owner'::regrole THEN database_owner ELSE role END;
    IF pg_has_role(candidate, current_user, 'MEMBER') THEN
        RETURN true;
    END IF;
    RETURN (candidate = database_owner
            OR EXISTS (SELECT FROM charter.governed_table t JOIN pg_class c ON c.oid = t.relation WHERE c.relowner = candidate))
       AND NOT pg_has_role('charter_user', candidate, 'MEMBER')
       AND NOT EXISTS (
            SELECT FROM (SELECT e.login::name FROM charter.login_registry e UNION ALL SELECT m.login FROM charter.gateway_member m) l
            JOIN pg_roles r ON r.rolname = l.login
            WHERE pg_has_role(r.oid, candidate, 'MEMBER') AND NOT pg_has_role(r.oid, current_user, 'MEMBER'));
END
$$;

CREATE FUNCTION charter.find_hook(ref text, arguments regtype[], returns regtype, OUT name text, OUT home oid)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts     text[] := CASE WHEN ref ~ '^("([^"]|"")+"|[^ ".();]+)[.]("([^"]|"")+"|[^ ".();]+)$' THEN parse_ident(ref) END;
    signature text := format('%s(%s) RETURNS %s', left(ref, 200), array_to_string(arguments, ', '), returns);
    -- By the catalog of now, which the call will use, and not only by this transaction's snapshot of it.
    called    oid := to_regprocedure(quote_ident(parts[1]) || '.' || quote_ident(parts[2]) || '(' || array_to_string(arguments, ', ') || ')');
    owner     oid;
BEGIN
    SELECT format('%I.%I', n.nspname, p.proname), n.oid, p.proowner INTO name, home, owner
    FROM pg_proc p
    JOIN pg_namespace n ON n.oid = p.pronamespace
    WHERE p.oid = called
      AND p.prorettype = returns AND p.prokind = 'f' AND NOT p.proretset
      AND n.oid <> pg_my_temp_schema() AND NOT pg_is_other_temp_schema(n.oid);
    IF NOT FOUND THEN
        RAISE EXCEPTION 'there is no function %', signature
            USING ERRCODE = charter.errcode('bad_handler'), HINT = 'Create it with exactly that signature, and name it as schema.function.';
    ELSIF NOT charter.trusts(owner) THEN
        RAISE EXCEPTION 'function % belongs to %, whose code the kit does not run', name, owner::regrole
            USING ERRCODE = charter.errcode('bad_handler'), HINT = format('ALTER FUNCTION %s OWNER TO %I;', name, current_user);
    END IF;
END
$$;

CREATE FUNCTION charter.find_handler(ref text, OUT name text, OUT home oid)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    hook record := charter.find_hook(ref, '{text,jsonb}', 'void');
BEGIN
    name := hook.name;
    home := hook.home;
END
$$;

-- Whether an untrusted role could plant a function or a table in the schema.
CREATE FUNCTION charter.is_open_schema(schema oid) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM pg_namespace n,
        LATERAL (SELECT n.nspowner UNION SELECT item.grantee FROM aclexplode(n.nspacl) item WHERE item.privilege_type = 'CREATE') creator (role)
        WHERE n.oid = schema AND CASE WHEN creator.role = 0 THEN true ELSE NOT charter.trusts(creator.role) END);
END
$$;

-- The schemas in the search_path that the database gives every login. A login's or a session's own is the voter's to choose.
CREATE FUNCTION charter.database_path() RETURNS oid[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET quote_all_identifiers = off AS $$
BEGIN
    RETURN ARRAY(
        SELECT n.oid
        FROM (SELECT substr(setting, length('search_path=') + 1) AS list FROM pg_db_role_setting s, unnest(s.setconfig) setting
              WHERE s.setrole = 0 AND s.setdatabase IN (0, (SELECT d.oid FROM pg_database d WHERE d.datname = current_database()))
                AND starts_with(setting, 'search_path=')
              ORDER BY s.setdatabase DESC LIMIT 1) given,
             string_to_table(given.list, ', ') WITH ORDINALITY listed (name, place),
             LATERAL (SELECT * FROM pg_namespace x WHERE quote_ident(x.nspname) = listed.name OFFSET 0) n
        WHERE NOT starts_with(n.nspname, 'pg_') AND has_schema_privilege(n.oid, 'USAGE')
        ORDER BY listed.place);
END
$$;

-- The search_path for users' handlers and triggers, which often name things without a schema: the database's own, their
-- schema and public, less any in which an untrusted role can create. The kit's functions need none.
CREATE FUNCTION charter.search_path_for(home oid) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    path    text := 'pg_catalog, ';
    on_path oid[] := '{}'::oid[];
    schema  oid;
BEGIN
    IF home = 'charter'::regnamespace THEN
        RETURN path || 'pg_temp';
    END IF;

    FOREACH schema IN ARRAY array_remove(charter.database_path() || ARRAY[home, to_regnamespace('public')::oid], NULL) LOOP
        CONTINUE WHEN schema = ANY (on_path) OR charter.is_open_schema(schema);
        path := path || schema::regnamespace || ', ';
        on_path := on_path || schema;
    END LOOP;
    PERFORM charter.refuse_stand_ins(on_path);
    RETURN path || 'pg_temp';
END
$$;

-- search_path_for a table's triggers, defaults and domains.
CREATE FUNCTION charter.search_path_of(relation regclass) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.search_path_for((SELECT c.relnamespace FROM pg_class c WHERE c.oid = relation));
END
$$;

-- Runs one statement that may reach users' code, under settings that the caller cannot influence.
-- It can use $1 and $2. Gives the first column of its one row as text.
CREATE FUNCTION charter.run_pinned(statement text, path text, word text, document jsonb) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET row_security = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' SET array_nulls = on SET xmloption = content
SET standard_conforming_strings = on SET transform_null_equals = off SET plan_cache_mode = auto AS $$
DECLARE
    answer text;
BEGIN
    -- The SET clause above puts the path back on return.
    PERFORM set_config('search_path', path, true);
    -- pgcharter:ignore dynamic-sql-unquoted only the kit can call this, and it quotes each name that it puts in a statement
    EXECUTE statement INTO STRICT answer USING word, document;
    RETURN answer;
END
$$;
