package verify_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/internal/verify"
	"github.com/pgcharter/pgcharter/tests/harness"
)

// changes are made by hand, one after another. Each finding must hold the phrase.
var changes = []struct{ name, sql, phrase string }{
	{"row security off", `ALTER TABLE invoice DISABLE ROW LEVEL SECURITY`, "charter_user, {loader} can reach every row"},
	{"row security forced", `ALTER TABLE invoice FORCE ROW LEVEL SECURITY`, "forces row security"},
	{"policy loosened", `ALTER POLICY charter_access ON invoice USING (true)`, "charter_user may see or write other rows"},
	{"policy check loosened", `ALTER POLICY charter_access ON line WITH CHECK (true)`, "policy charter_access on public.line is not as"},
	{"policy given to another role", `ALTER POLICY charter_service_select ON invoice TO {loader}, charter_user`, "charter_service_select"},
	{"policy dropped", `DROP POLICY charter_access ON line`, "is missing"},
	{"policy added", `CREATE POLICY "peek; --" ON invoice FOR SELECT USING (true)`, "which rows PUBLIC can see"},
	{"policy added under one of our names", `CREATE POLICY charter_service_select ON line TO charter_user USING (true)`, "not in the charter"},
	{"restrictive policy added", `CREATE POLICY narrow ON invoice AS RESTRICTIVE USING (false)`, "policy narrow"},
	{"policy added to a partition", `CREATE POLICY peek ON reading_1 USING (true)`, "policy peek on public.reading_1"},

	{"trigger disabled", `ALTER TABLE invoice DISABLE TRIGGER "~charter_rules_update"`, "does not fire"},
	{"trigger for replicas only", `ALTER TABLE invoice ENABLE REPLICA TRIGGER "~charter_access_update"`, "does not fire"},
	{"all triggers disabled", `ALTER TABLE line DISABLE TRIGGER ALL`, "RI_ConstraintTrigger"},
	{"trigger dropped", `DROP TRIGGER charter_truncate ON invoice`, "trigger charter_truncate on public.invoice is missing"},
	{"trigger given a WHEN", `CREATE OR REPLACE TRIGGER charter_truncate BEFORE TRUNCATE ON line WHEN (false) EXECUTE FUNCTION charter.refuse_truncate()`, "WHEN (false)"},
	{"kit trigger disabled", `ALTER TABLE charter.registry_changelog DISABLE TRIGGER entry_is_never_edited`, "entry_is_never_edited"},
	{"kit trigger dropped", `DROP TRIGGER principal_keeps_its_kind ON charter.principal_registry`, "principal_keeps_its_kind"},
	{"kit trigger added", `CREATE TRIGGER skip BEFORE UPDATE ON charter.human_org_role FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()`, "trigger skip"},
	{"rewrite rule added", `CREATE RULE copy AS ON UPDATE TO invoice DO ALSO DELETE FROM line`, "rule copy on public.invoice"},
	{"triggers off for a login", `ALTER ROLE {ann} SET session_replication_role = replica`, "{ann} starts with"},
	{"triggers off for the database", `ALTER DATABASE {db} SET session_replication_role = replica`, "every login starts with"},
	{"triggers can be switched off", `GRANT SET ON PARAMETER session_replication_role TO {job}`, "{job} may set"},

	{"guard emptied", `CREATE OR REPLACE FUNCTION charter_guard.invoice_rules() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
		SET search_path = pg_catalog, pg_temp SET jit = off AS 'BEGIN RETURN NULL; END'`, "whoever may write public.invoice"},
	{"guard dropped", `DROP FUNCTION charter_guard.line_access CASCADE`, "charter_guard.line_access() is missing"},
	{"guard schema dropped", `DROP SCHEMA charter_guard CASCADE`, "schema charter_guard is missing"},
	{"page function made a definer", `ALTER FUNCTION charter_page.invoice_after SECURITY DEFINER`, "charter_user, {loader} may read other rows"},
	{"page schema dropped", `DROP SCHEMA charter_page CASCADE`, "schema charter_page is missing"},
	{"kit function rewritten", `CREATE OR REPLACE FUNCTION charter.current_principal() RETURNS text LANGUAGE plpgsql STABLE SECURITY DEFINER
		SET search_path = pg_catalog, pg_temp AS 'BEGIN RETURN ''ann''; END'`, "charter.current_principal() has another body"},
	{"kit SQL function rewritten", `CREATE OR REPLACE FUNCTION charter.client_role() RETURNS name LANGUAGE sql STABLE RETURN 'postgres'::name`, "client_role"},
	{"search path reset", `ALTER FUNCTION charter.name_principal RESET search_path`, "another search_path"},
	{"function made immutable", `ALTER FUNCTION charter.current_principal IMMUTABLE`, "another volatility"},
	{"function made a definer", `ALTER FUNCTION charter.check_route SECURITY DEFINER`, "its owner's rights"},
	{"kit function dropped", `DROP FUNCTION charter.act_as`, "charter.act_as(text) is missing"},
	{"overload added", `CREATE FUNCTION charter.act_as(id varchar) RETURNS void LANGUAGE sql AS ''`, "is not pgcharter's"},
	{"verify's own source replaced", `ALTER FUNCTION charter.definitions SECURITY INVOKER`, "were not compared"},
	{"kit version changed", `CREATE OR REPLACE FUNCTION charter.kit_version() RETURNS integer LANGUAGE sql STABLE RETURN 99`, "kit version 99"},

	{"observer view widened", `CREATE OR REPLACE VIEW v_country_observe WITH (security_barrier) AS SELECT code, secret FROM country`, "{watcher} may read other rows or columns"},
	{"observer filter removed", `CREATE OR REPLACE VIEW v_invoice_observe WITH (security_barrier) AS SELECT id, status, region, amount, due FROM invoice`, "v_invoice_observe"},
	{"barrier removed", `ALTER VIEW v_invoice_observe RESET (security_barrier)`, "v_invoice_observe is not as"},
	{"observer view dropped", `DROP VIEW v_country_observe`, "v_country_observe is missing"},
	{"kit view unfiltered", `CREATE OR REPLACE VIEW charter.principals WITH (security_barrier) AS
		SELECT principal_id, is_human, suspended_at, directus_user_id, created_at, false AS is_admin, false AS is_auditor FROM charter.principal_registry`, "charter.principals"},
	{"view over a governed table", `CREATE VIEW leak AS SELECT * FROM invoice; GRANT SELECT ON leak TO {stranger}`, "view public.leak reads public.invoice"},
	{"materialized view", `CREATE MATERIALIZED VIEW kept AS SELECT * FROM line; GRANT SELECT ON kept TO charter_user`, "public.kept"},
	{"view over the kit", `CREATE VIEW holders AS SELECT * FROM charter.human_org_role; GRANT SELECT ON holders TO {stranger}`, "which is private"},
	{"definer function", `CREATE FUNCTION ibans() RETURNS SETOF text LANGUAGE sql SECURITY DEFINER AS 'SELECT iban FROM Invoice'`, "uses public.invoice, so PUBLIC can"},
	{"definer through a function and a view", `CREATE VIEW notes AS SELECT note FROM line;
		CREATE FUNCTION inner_notes() RETURNS bigint LANGUAGE sql RETURN (SELECT count(*) FROM notes);
		CREATE PROCEDURE tally() LANGUAGE plpgsql SECURITY DEFINER AS 'BEGIN PERFORM inner_notes(); END'`, "uses public.line"},
	{"definer with dynamic SQL", `CREATE FUNCTION run(q text) RETURNS void LANGUAGE plpgsql SECURITY DEFINER AS 'BEGIN EXECUTE q; END'`, "runs SQL that it builds"},

	{"service given a privilege", `GRANT DELETE ON invoice TO {loader}`, "{loader} has DELETE on table public.invoice"},
	{"service loses a privilege", `REVOKE SELECT ON invoice FROM {loader}`, "{loader} lacks SELECT"},
	{"observer given a column", `GRANT SELECT (secret) ON country TO {watcher}`, "SELECT (secret)"},
	{"observer given everything", `GRANT ALL ON ALL TABLES IN SCHEMA public TO {watcher}`, "view public.v_invoice_observe"},
	{"observer given a schema", `CREATE SCHEMA other; GRANT USAGE ON SCHEMA other TO {watcher}`, "schema other"},
	{"observer view shared", `GRANT SELECT ON v_invoice_observe TO {stranger}`, "{stranger} has SELECT"},
	{"grant passed on", `GRANT SELECT ON v_country_observe TO {watcher} WITH GRANT OPTION;
		SET ROLE {watcher}; GRANT SELECT ON v_country_observe TO {stranger}; RESET ROLE`, "{watcher} can pass SELECT"},
	{"truncate granted", `GRANT TRUNCATE ON line TO charter_user`, "charter_user has TRUNCATE"},
	{"trigger granted", `GRANT TRIGGER ON invoice TO {stranger}`, "{stranger} has TRIGGER"},
	{"table granted to PUBLIC", `GRANT SELECT ON country TO PUBLIC`, "every role, through PUBLIC, has SELECT"},
	{"schema opened to PUBLIC", `GRANT CREATE ON SCHEMA public TO PUBLIC`, "has CREATE on schema public"},
	{"database opened", `GRANT CREATE ON DATABASE {db} TO {loader}`, "has CREATE on database"},
	{"kit table granted", `GRANT INSERT ON charter.human_org_role TO charter_user`, "charter.human_org_role"},
	{"kit function granted", `GRANT EXECUTE ON FUNCTION charter.add_principal TO PUBLIC`, "charter.add_principal"},
	{"history opened to a gateway", `GRANT SELECT, DELETE ON goose_db_version TO {app}`, "{app} has DELETE on table public.goose_db_version"},
	{"default privileges", `ALTER DEFAULT PRIVILEGES FOR ROLE {owner} IN SCHEMA public GRANT SELECT ON TABLES TO {watcher}`, "{watcher} will get rights"},

	{"service can log in", `ALTER ROLE {loader} LOGIN CREATEDB`, "has LOGIN, CREATEDB"},
	{"charter_user bypasses", `ALTER ROLE charter_user BYPASSRLS`, "role charter_user has BYPASSRLS"},
	{"observer joins a role", `GRANT pg_read_all_data TO {watcher}`, "{watcher} is a member of pg_read_all_data"},
	{"everyone becomes a service", `GRANT {loader} TO charter_user`, "charter_user is a member of {loader}"},
	{"service dropped", `DROP OWNED BY {loader}; DROP ROLE {loader}`, "role {loader} is missing"},
	{"login bypasses", `ALTER ROLE {app} BYPASSRLS`, "{app} is governed but has BYPASSRLS"},
	{"login can become the owner", `REVOKE {ann} FROM {owner}; CREATE ROLE {new} IN ROLE {owner}; GRANT {new} TO {ann}`, "{ann} is governed but can become {owner}"},
	{"login can write the kit", `GRANT pg_write_all_data TO {ann}`, "write the kit's tables"},
	{"login owns a table", `ALTER TABLE line OWNER TO {ann}`, "table public.line belongs to {ann}"},
	{"login owns the database", `ALTER DATABASE {db} OWNER TO {ann}`, "database {db} belongs to {ann}"},
	{"stranger owns a table", `ALTER TABLE reading_1 OWNER TO {stranger}`, "belongs to {stranger}"},
	{"stranger owns a kit function", `ALTER FUNCTION charter.can OWNER TO {stranger}`, "belongs to {stranger}"},
	{"superuser owns a guard", `ALTER FUNCTION charter_guard.invoice_access OWNER TO current_user`, "a superuser's rights"},
	{"login dropped", `CREATE ROLE {new}_2 LOGIN IN ROLE charter_user; SELECT charter.add_gateway('{new}_2'); DROP ROLE {new}_2`, "no longer exists"},

	{"partition added", `SET ROLE {owner}; CREATE TABLE reading_2 PARTITION OF reading FOR VALUES IN (2); RESET ROLE`, "public.reading_2 is part of public.reading"},
	{"partition's trigger disabled", `ALTER TABLE reading_1 DISABLE TRIGGER charter_route`, "charter_route on public.reading_1 does not fire"},
	{"partition's trigger dropped", `DROP TRIGGER charter_truncate ON reading_1`, "is not closed"},
	{"table given a parent", `CREATE TABLE above (); ALTER TABLE line INHERIT above`, "public.line is part of public.above"},

	{"permission added", `INSERT INTO charter.human_org_permission (role_code, verb, resource, effect) VALUES ('clerk', 'approve', '*', 'allow')`, `holders of "clerk"`},
	{"deny deleted", `DELETE FROM charter.human_org_permission WHERE role_code = 'clerk' AND effect = 'deny'`, `effect "deny"`},
	{"reach widened", `UPDATE charter.human_org_permission SET reach = 'scope' WHERE role_code = 'clerk'`, `reach "scope"`},
	{"role added", `SELECT charter.declare_role('root', 'any'), charter.declare_permission('root', 'allow', 'edit', '*')`, `"root") is not in the charter`},
	{"role made a seat", `UPDATE charter.org_role_registry SET is_seat = true WHERE role_code = 'clerk'`, "is_seat true"},
	{"table shared", `UPDATE charter.resource_registry SET is_shared = true WHERE resource = 'public.invoice'`, "is_shared true"},
	{"table put in another scope", `UPDATE charter.resource_registry SET fixed_places = fixed_places || '{department:7}' WHERE resource = 'public.invoice'`, "department:7"},
	{"state thawed", `UPDATE charter.resource_registry SET frozen_states = '{}' WHERE resource = 'public.invoice'`, "frozen_states []"},
	{"move added", `SELECT charter.declare_move('public.invoice', 'draft', 'paid')`, `to_state "paid") is not in the charter`},
	{"service right added", `INSERT INTO charter.service_right VALUES ('public.line', 'update', 'charter_user')`, "service right"},
	{"gate removed", `DELETE FROM charter.approval_gate`, `column_name "iban") is missing`},
	{"gate narrowed", `UPDATE charter.approval_gate SET condition = 'false'`, `has condition "false"`},
	{"terms loosened", `UPDATE charter.quorum_rule SET not_owner = false; UPDATE charter.governed_table SET ignored_columns = '{amount}';
		SELECT charter.declare_action_rule('change_axis', 'low'), charter.declare_action_rule('amend_law', 'low'),
		       charter.declare_tier('public.invoice', 'delete', 2, 'low')`, `action rule (action_code "amend_law") is not in the charter`},
	{"move needs no approval", `UPDATE charter.lifecycle_move SET rule_code = NULL`, "has rule_code null"},
	{"rule weakened", `UPDATE charter.quorum_rule SET seats = '[{"holds": "approve"}]' WHERE rule_code = 'payout'`, `rule (rule_code "payout") has seats`},
	{"built-in rule weakened", `UPDATE charter.quorum_rule SET seats = '[{"holds": "approve"}]' WHERE rule_code = 'high'`, `rule (rule_code "high") has seats`},
	{"quorum rule added", `INSERT INTO charter.quorum_rule (rule_code, seats) VALUES ('easy', '[{"holds": "approve"}]')`, `"easy") is not in the charter`},
	{"action added", `INSERT INTO charter.apr_action_types (action_code, risk, rule_code) VALUES ('pay', 'low', 'low')`, `"pay") is not in the charter`},
	{"built-in action weakened", `UPDATE charter.apr_action_types SET rule_code = 'low' WHERE action_code = 'amend_law'`, `"amend_law"} of charter.apr_action_types`},
	{"handler swapped in", `UPDATE charter.apr_action_types SET handler_ref = 'charter.acknowledge' WHERE action_code = 'enact_nrm'`, "enact_nrm"},
	{"event retired", `UPDATE charter.event_type_registry SET retired_at = now() WHERE event_code = 'shop.paid'`, `"shop.paid") is missing`},
	{"scope changed", `UPDATE charter.scope_kind SET reference = 'optional' WHERE scope_kind = 'department'`, "of charter.scope_kind"},
	{"floor removed", `SET session_replication_role = replica; DELETE FROM charter.governance_floor; RESET session_replication_role`, "of charter.governance_floor is missing"},
	{"kit constraint dropped", `ALTER TABLE charter.login_registry DROP CONSTRAINT login_is_bound_or_a_gateway`, "login_is_bound_or_a_gateway"},
	{"kit index dropped", `DROP INDEX charter.chain_never_forks`, "chain_never_forks"},
	{"kit default changed", `ALTER TABLE charter.registry_changelog ALTER login SET DEFAULT 'nobody'`, "default login"},
}

func TestEachChangeByHandIsFoundAndMendedByItsSQL(t *testing.T) {
	t.Parallel()
	// Some changes are to cluster-wide roles, which other tests must not see.
	s := newShop(t, harness.NewServer(t, throwaway.Options{}).NewDB(t))
	superuser := s.DB.Superuser(t)
	wantClean(t, s.Project, s.DB.OwnerURL())

	for _, change := range changes {
		isMended := false
		t.Run(change.name, func(t *testing.T) {
			superuser.Run(t, s.names.Replace(change.sql))
			for _, finding := range wantFinding(t, s.Project, s.names.Replace(change.phrase)).Findings {
				wantReviewIfItTakesAway(t, finding)
				if finding.SQL != "" {
					superuser.Run(t, finding.SQL)
				}
			}
			wantClean(t, s.Project, s.DB.OwnerURL())
			isMended = true
		})
		if !isMended && t.Failed() {
			t.Fatal("the later changes need a clean database")
		}
	}
}

// takesAway matches the statements that undo what somebody else made, and not only restore what pgcharter did.
var takesAway = regexp.MustCompile(`(?m)^(REVOKE|ALTER ROLE|ALTER DATABASE|ALTER DEFAULT|ALTER .* (OWNER TO|SECURITY INVOKER;|NO INHERIT|NO FORCE|SET \(security))|\ADROP `)

func wantReviewIfItTakesAway(t *testing.T, finding verify.Finding) {
	t.Helper()
	// What is made again loses the default grants that it was made with.
	isRisky := takesAway.MatchString(finding.SQL) && !strings.Contains(finding.SQL, "\nCREATE ")
	if isRisky != (finding.Review != "") {
		t.Errorf("this mend has the review %q:\n%s", finding.Review, finding.SQL)
	}
}
