-- Where the application keeps its users' names and e-mail addresses. Each is read when it is needed, and never copied.
CREATE TABLE charter.person_column (
    detail      text PRIMARY KEY, -- 'email' or 'name'
    relation    regclass NOT NULL,
    id_column   text NOT NULL,
    column_name text NOT NULL
);

-- What generated migrations call. Only the kit's owner can.
CREATE FUNCTION charter.declare_person_column(detail text, relation text, id_column text, column_name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.drop_person_column(detail);
    INSERT INTO charter.person_column VALUES (detail, relation::regclass, id_column, column_name);
END
$$;

CREATE FUNCTION charter.drop_person_column(detail text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM charter.person_column c WHERE c.detail = drop_person_column.detail;
END
$$;

-- NULL where the charter names no such column, and where it hides the column from the caller.
CREATE FUNCTION charter.shown_person_column(detail text) RETURNS charter.person_column
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT c FROM charter.person_column c
            WHERE c.detail = shown_person_column.detail
              AND (charter.may_read_record() OR NOT EXISTS (
                    SELECT FROM charter.governed_table t
                    WHERE t.relation = c.relation AND charter.unshown_columns(t, ARRAY[c.column_name]) <> '{}')));
END
$$;

-- Nothing for a principal who has no row, or who has several, of which some may be no longer theirs.
CREATE FUNCTION charter.read_people(source charter.person_column, principals text[]) RETURNS TABLE (principal_id text, value text)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET row_security = off SET jit = off AS $$
DECLARE
    is_theirs text := charter.match_sql(source.relation, ARRAY[source.id_column], format('jsonb_build_object(%L, asked.id)', source.id_column));
BEGIN
    IF is_theirs IS NULL OR charter.match_sql(source.relation, ARRAY[source.column_name]) IS NULL THEN
        RETURN; -- none is declared, or it has been renamed since
    END IF;
    RETURN QUERY EXECUTE format('SELECT asked.id, btrim(t.%1$I::text) COLLATE "default" FROM unnest($1) asked (id) JOIN %2$s t ON %3$s WHERE btrim(t.%1$I::text) <> %4$L',
                                source.column_name, source.relation, is_theirs, '')
    USING ARRAY(SELECT p.principal_id FROM charter.principal_registry p WHERE p.principal_id = ANY (principals) AND p.row_count = 1);
END
$$;

CREATE FUNCTION charter.email_of(principal text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT min(one.value) FROM charter.person_column c, charter.read_people(c, ARRAY[principal]) one WHERE c.detail = 'email');
END
$$;

CREATE FUNCTION charter.names_of(principals text[]) RETURNS TABLE (principal_id text, name text)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY SELECT one.principal_id, left(one.value, 100) FROM charter.read_people(charter.shown_person_column('name'), principals) one;
END
$$;

-- Whether a principal could be a colleague of one who can delegate in these places: they hold a role in or around one of them, or
-- beside it in the same outer scope, or in no scope at all.
CREATE FUNCTION charter.is_near(principal text, places text[]) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    theirs text[] := ARRAY(SELECT g.place FROM charter.live_grant g WHERE g.principal_id = principal AND g.place <> '*');
BEGIN
    RETURN '*' = ANY (places) OR theirs = '{}' OR charter.with_outer(theirs) && charter.with_outer(places);
END
$$;

-- The one principal who has an address, for a caller who audits, or who can give roles and is near them or knows them.
-- People may write their own address, so one that is a principal's id leads to nobody.
CREATE FUNCTION charter.owner_of_email(email text) RETURNS text
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp SET row_security = off AS $$
DECLARE
    source charter.person_column := charter.shown_person_column('email');
    has_it text := charter.match_sql(source.relation, ARRAY[source.column_name]);
    places text[] := CASE WHEN charter.may_read_record() THEN ARRAY['*'] ELSE ARRAY(
        SELECT g.place FROM charter.live_grant g JOIN charter.org_role_registry r ON r.role_code = g.role_code
        WHERE g.principal_id = (SELECT charter.current_principal()) AND g.delegated_from IS NULL AND r.may_delegate <> '{}') END;
    owners text[];
BEGIN
    IF has_it IS NULL OR email = '' OR places = '{}' OR EXISTS (SELECT FROM charter.principal_registry p WHERE p.principal_id = email) THEN
        RETURN NULL;
    END IF;
    EXECUTE format('SELECT ARRAY(SELECT t.%I::text FROM %s t WHERE %s LIMIT 2)', source.id_column, source.relation, has_it)
    INTO owners USING jsonb_build_object(source.column_name, email);
    IF cardinality(owners) <> 1 OR NOT charter.is_near(owners[1], places) AND charter.acquaintances(owners, NULL) = '{}' THEN
        RETURN NULL;
    END IF;
    RETURN (SELECT p.principal_id FROM charter.principal_registry p WHERE p.principal_id = owners[1]);
END
$$;

-- Those of these principals whom the caller knows: from a request, from a grant, or by viewing their row.
CREATE FUNCTION charter.acquaintances(principals text[], request_codes text[]) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    caller text := charter.current_principal();
    known  text[];
BEGIN
    IF caller IS NULL OR NOT EXISTS (SELECT FROM charter.person_column c WHERE c.detail = 'name') THEN
        RETURN '{}'::text[];
    END IF;
    known := caller || ARRAY(
        SELECT unnest(ARRAY[r.proposer, r.subject]
                      || ARRAY(SELECT v.voter FROM charter.apr_approvals v WHERE v.request_id = r.request_id)
                      || ARRAY(SELECT c.author FROM charter.request_comment c WHERE c.request_id = r.request_id
                                 AND CASE WHEN c.author IS NOT NULL THEN (SELECT charter.my_sight_of(r.request_id)) = 'all' END)) -- asked only if there is one
        FROM charter.approval_requests r
        WHERE r.request_code = ANY (request_codes) AND charter.is_in_sight(charter.listed_request(r.request_id)));
    RETURN ARRAY(
        SELECT asked.id FROM (SELECT DISTINCT unnest(principals)) asked (id)
        WHERE CASE WHEN asked.id = ANY (known) THEN true
                   WHEN EXISTS (SELECT FROM charter.human_org_role g
                                WHERE g.principal_id = caller AND g.granted_by = asked.id
                                   OR g.principal_id = asked.id AND g.granted_by = caller AND g.delegated_from IS NOT NULL) THEN true
                   ELSE (SELECT charter.views_key(t, jsonb_build_object(c.id_column, asked.id))
                         FROM charter.person_column c JOIN charter.governed_table t ON t.relation = c.relation WHERE c.detail = 'name') END);
END
$$;

-- The shape of find_people().
CREATE VIEW charter.named_person AS
SELECT ''::text AS principal_id, ''::text AS name
WHERE false;

-- The names of these principals, as far as the caller may learn them: their own, those in their own grants and delegations, those whose
-- row they can view, and the parties of those of the given requests that they can see. Administrators and auditors get all.
-- They also get the one person who has exactly that e-mail address. So does whoever holds a role that can delegate, unless that person is
-- a stranger with roles only in unrelated scopes. The name is empty if it is not theirs to learn.
CREATE FUNCTION charter.find_people(principal_ids text[], request_codes text[] DEFAULT NULL, email text DEFAULT NULL) RETURNS SETOF charter.named_person
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice SET jit = off AS $$
DECLARE
    addressee text := charter.owner_of_email(email);
    asked     text[] := principal_ids || addressee;
BEGIN
    IF NOT charter.may_read_record() THEN
        asked := charter.acquaintances(asked, request_codes);
    END IF;
    RETURN QUERY
    SELECT principal_id, coalesce(named.name, '')
    FROM charter.names_of(asked) named FULL JOIN (SELECT addressee AS principal_id WHERE addressee IS NOT NULL) addressed USING (principal_id);
END
$$;
