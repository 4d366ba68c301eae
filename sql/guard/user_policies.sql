-- The kit reads and writes rows as their owner, for whom Postgres skips the user's restrictive policies.
-- No definer function can take on its caller's role, so these work out what the policies would say (AP17).

-- The policies that hold for the caller. command is as in pg_policy: r, a, w or d.
CREATE FUNCTION charter.caller_policies(relation regclass, command "char") RETURNS SETOF pg_catalog.pg_policy
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    SELECT p.* FROM pg_policy p
    WHERE p.polrelid = relation AND p.polcmd IN ('*', command)
      AND EXISTS (SELECT FROM unnest(p.polroles) role WHERE CASE WHEN role = 0 THEN true ELSE pg_has_role(charter.client_role(), role, 'USAGE') END)
    ORDER BY p.polname;
END
$$;

-- Refuses a policy that uses a function or a view whose answer depends on the role that asks, since the owner's would be wrong.
CREATE FUNCTION charter.require_same_answer(policy pg_catalog.pg_policy) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    asks_role   CONSTANT text := E'(?<![.\x27"\\w])(current_user|current_role)\\M(?!\\s*\\()|\\mpg_has_role\\s*\\([^(),]*,[^(),]*\\)';
    reads_table CONSTANT text := E'\\m(?:from|jo[iI]n)\\s+(?:only\\s+)?\\(*(?:"?\\w+"?\\.)?"?(\\w+)';
    calls       CONSTANT text := E'(\\w+)"?\\s*\\(';
    used        oid[] := ARRAY(SELECT d.refobjid FROM pg_depend d WHERE (d.classid, d.objid) = ('pg_policy'::regclass, policy.oid));
    culprit     text;
BEGIN
    WITH RECURSIVE invoked AS NOT MATERIALIZED (
        SELECT p.oid, p.proname, coalesce(pg_get_function_sqlbody(p.oid), p.prosrc) AS source FROM pg_proc p
        WHERE NOT p.prosecdef AND p.pronamespace NOT IN ('pg_catalog'::regnamespace, 'charter'::regnamespace)
    ), code (name, source, has_callers_rights) AS (
        SELECT i.oid::regprocedure::text, i.source, true FROM invoked i WHERE i.oid = ANY (used)
        UNION
        SELECT c.oid::regclass::text, pg_get_viewdef(c.oid), c.reloptions::text ~ 'security_invoker=(t|on|y|1)'
        FROM pg_class c WHERE c.oid = ANY (used) AND c.relkind = 'v' AND c.relnamespace <> 'charter'::regnamespace
        UNION
        SELECT i.oid::regprocedure::text, i.source, true
        FROM code, regexp_matches(code.source, calls, 'g') word,
        LATERAL (SELECT * FROM invoked WHERE invoked.proname IN (word[1]::name, lower(word[1] COLLATE "C")::name) OFFSET 0) i
    )
    SELECT code.name INTO culprit FROM code
    WHERE code.source ~* asks_role OR code.has_callers_rights AND EXISTS (
        SELECT FROM regexp_matches(code.source, reads_table, 'gi') word,
        LATERAL (SELECT FROM pg_class c WHERE c.relname IN (word[1]::name, lower(word[1] COLLATE "C")::name) AND c.relrowsecurity OFFSET 0) guarded)
    LIMIT 1;
    IF FOUND THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('policy %I on %s cannot be worked out for a request, because what %s answers depends on the role that runs it',
                             policy.polname, policy.polrelid::regclass, culprit),
            HINT = 'Write current_user, and any query on a table with row security, in the policy itself, and pass the result as an argument.';
    END IF;
END
$$;

-- SQL that gives the owner what one expression of a policy would give the caller: current_user is the
-- caller, and each table that it reads is cut down to the rows that the caller sees.
CREATE FUNCTION charter.policy_sql(policy pg_catalog.pg_policy, expression pg_node_tree, above oid[] DEFAULT '{}') RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET quote_all_identifiers = off SET standard_conforming_strings = on
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3 SET lc_monetary = 'C' AS $$
DECLARE
    -- A constant, a name with its qualifiers and a call's bracket, or any other character.
    token_form CONSTANT text := $form$'(?:[^']|'')*'|(?:"(?:[^"]|"")*"|[[:alnum:]_$.])+[(]?|.$form$;
    stand_ins  jsonb := jsonb_object('{CURRENT_USER,CURRENT_ROLE,USER}', array_fill(format('(%L::name)', charter.client_role()), '{3}'));
    printed    text := pg_get_expr(expression, policy.polrelid);
    other      record;
    filtered   text[];
BEGIN
    IF policy.polrelid = ANY (above) THEN
        RETURN 'false'; -- Postgres refuses such a circle too
    END IF;
    PERFORM charter.require_same_answer(policy);
    -- The shortest forms of pg_has_role and its kin ask about the current user.
    stand_ins := stand_ins || coalesce((
        SELECT jsonb_object_agg(p.proname || '(', format('%s(%L::name, ', p.proname, charter.client_role()))
        FROM regexp_matches(expression::text, ':funcid ([0-9]+)', 'g') called, LATERAL (SELECT * FROM pg_proc WHERE oid = called[1]::oid OFFSET 0) p
        WHERE p.pronamespace = 'pg_catalog'::regnamespace AND p.proname ~ '^(pg_has_role|has_[a-z_]+_privilege)$'
          AND p.pronargs = (SELECT min(form.pronargs) FROM pg_proc form WHERE form.proname = p.proname)), '{}');

    FOR other IN
        SELECT c.oid::regclass AS relation, c.relname FROM pg_class c
        WHERE c.relrowsecurity AND c.oid <> policy.polrelid AND c.oid = ANY (ARRAY(
            SELECT d.refobjid FROM pg_depend d WHERE (d.classid, d.objid, d.refclassid) = ('pg_policy'::regclass, policy.oid, 'pg_class'::regclass)))
    LOOP
        stand_ins := stand_ins || jsonb_build_object(other.relation::text, quote_ident(other.relname));
        filtered := filtered || (
            SELECT format('%I AS NOT MATERIALIZED (SELECT * FROM %s WHERE (%s) AND %s)', other.relname, other.relation,
                          coalesce(string_agg(term, ' OR ') FILTER (WHERE p.polpermissive), 'false'),
                          coalesce(string_agg(term, ' AND ') FILTER (WHERE NOT p.polpermissive), 'true'))
            FROM charter.caller_policies(other.relation, 'r') p, charter.policy_sql(p, p.polqual, above || policy.polrelid) term
            WHERE p.polqual IS NOT NULL);
    END LOOP;

    SELECT string_agg(coalesce(stand_ins ->> token.parts[1], token.parts[1]), '' ORDER BY token.n) INTO printed
    FROM regexp_matches(printed, token_form, 'g') WITH ORDINALITY token (parts, n);
    RETURN '(' || coalesce('WITH ' || array_to_string(filtered, ', ') || ' SELECT ', '') || printed || ')';
END
$$;

-- For each image, the first restrictive policy that keeps the caller from that stored row or, with is_new, from
-- storing it. NULL and an error both count as a refusal. The answer is NULL where no policy applies.
CREATE FUNCTION charter.refusing_policies(relation regclass, command "char", images jsonb, is_new boolean) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    policy     pg_policy;
    expression text;
    answers    jsonb;
    refusals   text[];
BEGIN
    IF images <@ '[null]' OR NOT EXISTS (SELECT FROM pg_policy p WHERE p.polrelid = relation AND NOT p.polpermissive) THEN
        RETURN NULL;
    END IF;

    refusals := array_fill(NULL::text, ARRAY[jsonb_array_length(images)]);
    FOR policy IN SELECT * FROM charter.caller_policies(relation, command) p WHERE NOT p.polpermissive LOOP
        expression := charter.policy_sql(policy, CASE WHEN is_new THEN coalesce(policy.polwithcheck, policy.polqual) ELSE policy.polqual END);
        CONTINUE WHEN expression IS NULL;
        answers := charter.evaluate_each(relation, images, expression, charter.search_path_of(relation));
        FOR i IN 1 .. cardinality(refusals) LOOP
            CONTINUE WHEN images -> i - 1 = 'null' OR answers ->> i - 1 = 'true';
            refusals[i] := coalesce(refusals[i], policy.polname);
        END LOOP;
    END LOOP;
    RETURN to_jsonb(refusals);
END
$$;

-- Whether a restrictive policy hides the row, or a row above it, from the caller.
CREATE FUNCTION charter.is_hidden_by_policy(governed charter.governed_table, image jsonb) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF charter.refusing_policies(governed.relation, 'r', jsonb_build_array(image), is_new => false) ->> 0 IS NOT NULL THEN
        RETURN true;
    ELSIF governed.parent IS NULL OR image IS NULL OR NOT charter.is_restricted(charter.find_table(governed.parent)) THEN
        RETURN false;
    END IF;
    RETURN charter.is_hidden_by_policy(charter.find_table(governed.parent), charter.read_parent(governed, image));
END
$$;

-- Whether any restrictive policy narrows what the caller sees of the table, or of a table above it.
CREATE FUNCTION charter.is_restricted(governed charter.governed_table) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM charter.caller_policies(governed.relation, 'r') p WHERE NOT p.polpermissive) THEN
        RETURN true;
    END IF;
    RETURN CASE WHEN governed.parent IS NULL THEN false ELSE charter.is_restricted(charter.find_table(governed.parent)) END;
END
$$;

-- The columns of a table that its restrictive policies read.
CREATE FUNCTION charter.restricted_columns(relation regclass) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(
        SELECT (SELECT a.attname::text FROM pg_attribute a WHERE a.attrelid = relation AND a.attnum = used.number)
        FROM pg_policy p,
        LATERAL (SELECT d.refobjsubid AS number FROM pg_depend d
                 WHERE (d.classid, d.objid) = ('pg_policy'::regclass, p.oid) AND d.refobjid = relation AND d.refobjsubid > 0 OFFSET 0) used
        WHERE p.polrelid = relation AND NOT p.polpermissive);
END
$$;
