-- One plan cannot suit both someone who views a hundred rows and someone who views them all. So a policy has several
-- forms, and the planner keeps the one that suits the caller. Every form gives every principal the same rows (AC14):
-- nothing here that is folded into a plan decides a row, and a client that forges any of it only slows itself down.

-- The narrowest form whose own arms find all that the caller views:
--
--   own        the rows that are theirs or assigned to them, wherever they lie
--   narrow     some of those rows
--   one KIND   besides, those of one scope
--   all        every row
--   scopes     anything else
CREATE FUNCTION charter.view_form(resource text) RETURNS text
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    forms text[] := ARRAY(
        SELECT CASE WHEN h.effect = 'deny' THEN ''
                    ELSE CASE h.place = '*'
                        WHEN true THEN CASE WHEN h.draft_only OR h.way <> '' THEN CASE h.reach WHEN 'scope' THEN 'scopes' ELSE 'narrow' END
                                            ELSE CASE h.reach WHEN 'scope' THEN 'all' ELSE 'own' END END
                        WHEN false THEN CASE WHEN h.reach <> 'scope' THEN 'narrow' WHEN h.draft_only THEN 'scopes' ELSE 'one ' || h.scope_kind END
                    END END
        FROM charter.my_view_permission h WHERE h.resource = view_form.resource);
    wider text[] := array_remove(array_remove(array_remove(forms, NULL), 'own'), 'narrow');
BEGIN
    RETURN CASE
        WHEN '' = ANY (wider) THEN 'own'
        WHEN wider = '{}' THEN CASE WHEN 'narrow' = ANY (forms) THEN 'narrow' ELSE 'own' END
        WHEN 'all' = ANY (wider) THEN 'all'
        WHEN cardinality(wider) = 1 THEN wider[1]
        ELSE 'scopes'
    END;
END
$$;

-- view_form, or 'any' where the plan could be kept for a caller of another kind. With to_keep, NULL where the clock may change it.
-- A child table has the forms 'all' and 'few', by its topmost parent.
CREATE FUNCTION charter.form_to_plan(row_type regtype, search_path text, to_keep boolean) RETURNS text
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off AS $$
DECLARE
    bound_to text;
    governed record;
    form     text;
BEGIN
    IF left(right(search_path, 14), 13) IS DISTINCT FROM 'charter_plan_' THEN
        bound_to := (SELECT l.principal_id FROM charter.login_registry l WHERE l.login = session_user::text COLLATE "default");
        IF bound_to IS NULL THEN
            RETURN 'any';
        ELSIF to_keep AND EXISTS (SELECT FROM charter.holding h WHERE h.principal_id = bound_to AND h.expires_at <> 'infinity'
                                                                  AND h.expires_at > clock_timestamp()) THEN
            RETURN NULL;
        END IF;
    END IF;

    SELECT t.parent, r.access_from INTO governed FROM charter.governed_table t JOIN charter.resource_registry r ON r.resource = t.resource
    WHERE t.relation = (SELECT y.typrelid::regclass FROM pg_type y WHERE y.oid = row_type);
    form := charter.view_form(governed.access_from);
    IF governed.parent IS NULL OR form = 'all' THEN
        RETURN form;
    ELSIF form IN ('own', 'narrow') THEN
        RETURN 'few';
    END IF;
    -- Half of what a child's policy lists at most.
    RETURN CASE WHEN (SELECT v.share * v.row_count < 5000 FROM charter.viewed_share(governed.access_from) v) THEN 'few' ELSE 'any' END;
END
$$;

-- Given a row and NULL, the planner folds this to a NULL of the row's type. A policy that named that type would keep Postgres from altering the table.
CREATE FUNCTION charter.no_row(any_row anyelement, nothing boolean) RETURNS anyelement
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS 'SELECT $1';

-- The next three are IMMUTABLE only so that the planner folds them, and have no search path of their own so as to see the caller's.
CREATE FUNCTION charter.kept_form(of_table anyelement) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL RESTRICTED AS $$
BEGIN
    RETURN charter.form_to_plan(pg_catalog.pg_typeof(of_table), pg_catalog.current_setting('search_path'), true);
END
$$;

-- The form for the planner to keep, of the table whose row type this NULL has. The setting charter.form names one outright.
--
-- PL/pgSQL keeps a plan of this expression for each type. The argument of kept_form is a constant there, so a
-- session looks the form up once, and not for each statement that it plans.
CREATE FUNCTION charter.planned_form(of_table anyelement) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL RESTRICTED AS $$
BEGIN
    IF pg_catalog.current_setting('charter.form', true) OPERATOR(pg_catalog.<>) '' THEN
        RETURN pg_catalog.current_setting('charter.form');
    END IF;
    RETURN coalesce(charter.kept_form(charter.no_row(of_table, NULL)), charter.form_to_plan(pg_catalog.pg_typeof(of_table), '', false));
END
$$;

-- Whether to plan for a caller who does not hold this way of viewing everywhere.
CREATE FUNCTION charter.planned_without(form text, resource text, way text) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE PARALLEL RESTRICTED AS $$
BEGIN
    RETURN form OPERATOR(pg_catalog.<>) 'any' AND pg_catalog.concat(way, '/*') OPERATOR(pg_catalog.<>) ALL (charter.viewed_places(resource, 'scope', true));
END
$$;

COMMENT ON FUNCTION charter.kept_form(anyelement) IS 'pgcharter:ignore immutable-reads-session it chooses between expressions that give the same rows';
COMMENT ON FUNCTION charter.planned_form(anyelement) IS 'pgcharter:ignore immutable-reads-session it chooses between expressions that give the same rows';
COMMENT ON FUNCTION charter.planned_without(text, text, text) IS 'pgcharter:ignore immutable-reads-session it chooses between expressions that give the same rows';

-- True of every value, given the least of its type in a way that the planner cannot see, and taken by the planner for true of few.
-- It is inlined, and an index can serve it.
--
-- A range with an unseen bound counts as 0.5% of a table, which on a large one starts JIT and has ORDER BY ... LIMIT walk the
-- wrong index. Each further bound that the planner cannot pair with another counts as a third of that.
CREATE FUNCTION charter.seldom(value anyelement, least_value anycompatiblearray) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
SELECT $1 OPERATOR(pg_catalog.>=) ANY ($2) AND $1 OPERATOR(pg_catalog.>=) ANY ($2)
   AND $1 OPERATOR(pg_catalog.>=) ANY ($2) AND $1 OPERATOR(pg_catalog.>=) ANY ($2)
   AND ($1 IS NULL)::pg_catalog.int4 OPERATOR(pg_catalog.=) 0
$$;
