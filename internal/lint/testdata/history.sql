-- A schema with a past: most objects reach their final state through later statements.
CREATE ROLE app;
CREATE ROLE "Report Reader";
CREATE ROLE gone BYPASSRLS;
DROP ROLE gone;
CREATE SCHEMA old_name;
CREATE SCHEMA scratch CREATE TABLE leftover (id int) CREATE VIEW leftovers AS SELECT * FROM leftover;
GRANT ALL ON ALL TABLES IN SCHEMA scratch TO PUBLIC;
DROP SCHEMA scratch CASCADE;
SET search_path = old_name, public;
ALTER DEFAULT PRIVILEGES IN SCHEMA old_name GRANT SELECT ON TABLES TO app;

CREATE TABLE note (id serial PRIMARY KEY, org uuid, "Wer schrieb's" name UNIQUE, dropped text);
CREATE TABLE event (org uuid, at date) PARTITION BY RANGE (at);
CREATE TABLE event_old PARTITION OF event DEFAULT;
CREATE TABLE event_new (LIKE event);
ALTER TABLE event ATTACH PARTITION event_new FOR VALUES FROM ('2030-01-01') TO (MAXVALUE);
CREATE INDEX ON note (org);
CREATE INDEX by_org ON event (org);
ALTER INDEX by_org RENAME TO event_by_org;
DROP INDEX note_org_idx;
COPY note (id, dropped) FROM stdin;
1	it's; GRANT ALL ON note TO PUBLIC;
\.

CREATE FUNCTION org() RETURNS uuid LANGUAGE sql STABLE AS $$ SELECT current_setting('app.org', true)::uuid $$;
CREATE FUNCTION purge(what varchar, OUT done boolean) LANGUAGE plpgsql SECURITY DEFINER SET search_path = old_name, pg_temp AS $$
BEGIN
    EXECUTE format('DELETE FROM %s', what);
    DELETE FROM public.price;
END $$;
CREATE FUNCTION purge(what integer) RETURNS void LANGUAGE sql SECURITY DEFINER SET search_path = '' BEGIN ATOMIC DELETE FROM note; END;
REVOKE ALL ON FUNCTION purge(int4) FROM PUBLIC;
ALTER FUNCTION purge(character varying) RESET search_path;
ALTER FUNCTION org IMMUTABLE;
CREATE PROCEDURE sign_in(org text) LANGUAGE plpgsql AS 'BEGIN PERFORM set_config(''app.org'', org, false); END';

DO $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY ARRAY['note', 'event'] LOOP
        EXECUTE format('ALTER TABLE %I ENABLE ROW LEVEL SECURITY', name);
        EXECUTE 'CREATE POLICY ' || quote_ident(name || ' by org') || ' ON ' || name || ' TO app USING (org = org())';
    END LOOP;
END $$;
CREATE POLICY doomed ON note USING (dropped IS NULL OR true);
ALTER TABLE note DROP COLUMN dropped CASCADE;
CREATE POLICY edit ON note FOR UPDATE TO app USING (true);
ALTER POLICY edit ON note USING ("Wer schrieb's" = current_user);
ALTER POLICY edit ON note RENAME TO "edit own";
GRANT UPDATE (org) ON note TO app;
ALTER TABLE note RENAME COLUMN org TO tenant;
ALTER TABLE note RENAME TO memo;

CREATE VIEW safe WITH (security_invoker) AS SELECT * FROM memo;
CREATE VIEW outer_view AS SELECT * FROM safe;
CREATE VIEW replaced WITH (security_invoker = on) AS SELECT * FROM memo;
CREATE OR REPLACE VIEW replaced AS SELECT * FROM memo;
CREATE VIEW accepted AS SELECT count(*) FROM memo;
COMMENT ON VIEW accepted IS 'A count. pgcharter:ignore view-bypasses-policies it shows no row';
CREATE MATERIALIZED VIEW snapshot AS SELECT * FROM safe;
GRANT SELECT ON snapshot TO "Report Reader";

CREATE TABLE public.price (id int);
GRANT SELECT, DELETE ON public.price TO PUBLIC;
REVOKE DELETE ON public.price FROM PUBLIC;
CREATE TRIGGER skip BEFORE UPDATE ON event FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();
ALTER TABLE memo ADD COLUMN parent int REFERENCES memo;
CREATE TRIGGER skip BEFORE UPDATE ON memo FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();
ALTER TABLE memo ENABLE REPLICA TRIGGER skip;
ALTER SCHEMA old_name RENAME TO work;
GRANT USAGE ON SCHEMA work TO app;
