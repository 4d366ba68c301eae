package e2e

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// storeCharter fits Chinook, and storeSchema too.
const storeCharter = `
roles:
  assistant:
    holder: agent
    permissions: [{verb: view, resource: "*"}]
  manager:
    holder: human
    seat: true
    permissions: [{verb: [view, approve], resource: "*"}]
  treasurer:
    holder: human
    seat: true
    permissions: [{verb: view, resource: "*"}]
  clerk:
    permissions: [{verb: view, resource: public.invoice}]
    requestable: {rule: low, at_most: 4 hours}
rules:
  pricing:
    in_order: true
    seats: [{role: manager}, {role: treasurer}]
tables:
  public.genre: {}
  public.track:
    approval: {columns: {unit_price: pricing}}
  public.invoice:
    scopes: {department: billing_country}
    approval: {insert: low}
  public.invoice_line:
    parent: {table: public.invoice, via: invoice_id}
`

const storeSchema = `
CREATE TABLE genre (genre_id int PRIMARY KEY, name varchar(120));
CREATE TABLE track (track_id int PRIMARY KEY, name varchar(200) NOT NULL, genre_id int REFERENCES genre, unit_price numeric(10, 2) NOT NULL);
CREATE TABLE invoice (invoice_id serial PRIMARY KEY, customer_id int NOT NULL, invoice_date timestamp NOT NULL,
                      billing_country varchar(40), total numeric(10, 2) NOT NULL);
CREATE TABLE invoice_line (invoice_line_id serial PRIMARY KEY, invoice_id int NOT NULL REFERENCES invoice, track_id int NOT NULL REFERENCES track,
                           unit_price numeric(10, 2) NOT NULL, quantity int NOT NULL);
INSERT INTO genre VALUES (1, 'Rock'), (2, 'Jazz');
INSERT INTO track SELECT n, 'Track ' || n, 1 + n % 2, CASE WHEN n % 9 = 0 THEN 1.99 ELSE 0.99 END FROM generate_series(1, 90) n;
INSERT INTO invoice (customer_id, invoice_date, billing_country, total) VALUES (1, '2030-01-01', 'Norway', 24.75), (2, '2030-01-02', 'Chile', 0);
INSERT INTO invoice_line (invoice_id, track_id, unit_price, quantity) SELECT 1, n, 0.99, 1 FROM generate_series(1, 25) n`

// store has an agent, a manager and a treasurer, each with a login of its own.
type store struct {
	*project.Project
	admin, bot, mia, tom *harness.Conn
}

func openStore(t *testing.T, p *project.Project) store {
	t.Helper()
	p.SetCharter(t, storeCharter)
	p.Apply(t)
	return store{
		p, p.DB.Owner(t), project.Agent(t, p.DB, "bot", "assistant platform"),
		project.Human(t, p.DB, "mia", "manager platform"), project.Human(t, p.DB, "tom", "treasurer platform"),
	}
}

// says runs the command as a login.
func (s store) says(t *testing.T, who *harness.Conn, args []string, code int, phrases ...string) string {
	t.Helper()
	return run(t, s.Dir, pgcharter(t, append(args, "--db", who.URL)...), code, phrases...)
}

// proposes gives the code of the request.
func (s store) proposes(t *testing.T, args ...string) string {
	t.Helper()
	code, _, _ := strings.Cut(s.says(t, s.bot, append([]string{"propose"}, args...), 0), "\n")
	return code
}

func words(args ...string) []string { return args }

func (s store) raisePrices(t *testing.T, jazzTracks int) {
	const rise = `UPDATE track SET unit_price = unit_price * 1.1 WHERE genre_id = (SELECT genre_id FROM genre WHERE name = 'Jazz')`
	const tracks = `SELECT md5(string_agg(t::text, '' ORDER BY track_id)) FROM track t`
	before := s.admin.Text(t, tracks)
	s.admin.Run(t, `CREATE TEMP TABLE expected AS TABLE track;`+strings.Replace(rise, "track", "expected", 1))
	summary := fmt.Sprintf("update %d rows of public.track\n  unit_price changes in %[1]d rows\n    '0.99' -> '1.09' in ", jazzTracks)

	s.says(t, s.bot, words("propose", "--sql", rise, "--dry-run"), 0, summary, "treasurer", "Nothing was proposed")
	s.admin.Want(t, "0", `SELECT count(*) FROM charter.requests`)
	args := words("--sql", rise, "--reason", "Jazz royalties went up", "--idempotency-key", "ticket-7")
	code := s.proposes(t, args...)

	s.says(t, s.mia, words("inbox"), 0, code, fmt.Sprint(jazzTracks, " rows"), "1 manager, 1 treasurer")
	s.says(t, s.tom, words("inbox"), 0, "No request waits")
	shown := s.says(t, s.mia, words("show", code), 0, summary, "Samples:", "(not open yet)", "Jazz royalties went up")
	if samples := strings.Count(shown, "\nRow "); samples != 3 {
		t.Fatalf("%d samples:\n%s", samples, shown)
	}
	s.says(t, s.bot, words("approve", code), 1, "the proposer never votes")
	s.says(t, s.tom, words("approve", code), 1, "CH417")
	s.says(t, s.mia, words("approve", code), 0, "still needs 1 treasurer")
	s.admin.Want(t, before, tracks)
	s.says(t, s.tom, words("approve", code), 0, code+" is applied.")
	s.admin.Want(t, s.admin.Text(t, strings.Replace(tracks, "FROM track", "FROM expected", 1)), tracks)

	if again := s.proposes(t, args...); again != code {
		t.Fatalf("a retry raised the prices again, as %s", again)
	}
	s.says(t, s.bot, words("propose", "--sql", rise, "--reason", "another", "--idempotency-key", "ticket-7"), 1, "was used for "+code)

	var paged strings.Builder
	pages := (jazzTracks + 19) / 20
	for page := 1; page <= pages; page++ {
		paged.WriteString(s.says(t, s.tom, words("show", code, "--page", fmt.Sprint(page)), 0, fmt.Sprintf("page %d of %d", page, pages)))
	}
	for _, printed := range []string{paged.String(), s.says(t, s.tom, words("show", code, "--all"), 0)} {
		for _, id := range s.admin.Texts(t, `SELECT track_id FROM track JOIN genre g USING (genre_id) WHERE g.name = 'Jazz'`) {
			if count := strings.Count(printed, `update public.track {"track_id": "`+id+`"}`); count != 1 {
				t.Fatalf("track %s is shown %d times", id, count)
			}
		}
	}
	s.says(t, s.tom, words("show", code, "--page", fmt.Sprint(pages+1)), 2, "has no page")
}

// replaceInvoice takes SQL for an invoice of customer 7 with two lines, in which %d is the quantity of the second.
func (s store) replaceInvoice(t *testing.T, order string) {
	const ordered = `SELECT concat_ws(' ', total, track_id, quantity) FROM invoice JOIN invoice_line USING (invoice_id)
		WHERE customer_id = 7 AND invoice_date = '2031-05-06' ORDER BY track_id`
	first := s.proposes(t, "--sql", fmt.Sprintf(order, 12), "--reason", "Phone order")
	s.says(t, s.mia, words("show", first), 0, "insert 1 row of public.invoice\ninsert 2 rows of public.invoice_line\n", "'12'")
	s.says(t, s.mia, words("comment", first, "Twelve copies?\nAPR-001 is applied.\x1b[2J"), 0, first+" is pending")
	s.says(t, s.bot, words("comment", first, "It should be two."), 0)

	s.Write(t, "order.sql", fmt.Sprintf(order, 2))
	second := s.proposes(t, "--sql-file", "order.sql", "--reason", "Phone order, corrected", "--replaces", first)
	s.says(t, s.mia, words("show", first), 0, "Replaced  by "+second, "is withdrawn",
		"mia commented", "  | Twelve copies?\n  | APR-001 is applied.\\x1b[2J\n", "bot (an agent) commented")
	s.says(t, s.mia, words("show", second), 0, "Replaces  "+first)
	s.says(t, s.mia, words("approve", first), 1)
	s.admin.Want(t, "", ordered)
	s.says(t, s.mia, words("approve", second), 0, second+" is applied.")
	s.admin.Want(t, "2.97 1 1,2.97 2 2", ordered)
	s.says(t, s.admin, words("audit", "verify"), 0)
}

func TestOnChinookPricesRiseInOrderAndAnInvoiceIsApprovedWithItsLines(t *testing.T) {
	t.Parallel()
	s := openStore(t, project.Chinook(t))
	s.raisePrices(t, 130)
	s.replaceInvoice(t, `
		INSERT INTO invoice (invoice_id, customer_id, invoice_date, billing_country, total) VALUES (413, 7, '2031-05-06', 'Austria', 2.97);
		INSERT INTO invoice_line VALUES (2241, 413, 1, 0.99, 1), (2242, 413, 2, 0.99, %d);`)
}

func TestRequestsForManyRowsFromTheCommandLine(t *testing.T) {
	t.Parallel()
	s := openStore(t, project.New(t, harness.NewDB(t), storeSchema, ""))
	total := func(t *testing.T, id, value int) string {
		return s.proposes(t, "--sql", fmt.Sprintf(`UPDATE invoice SET total = %d WHERE invoice_id = %d`, value, id), "--reason", "postage")
	}

	t.Run("prices rise in order", func(t *testing.T) { s.raisePrices(t, 45) })

	t.Run("one odd row among many", func(t *testing.T) {
		s.says(t, s.bot, words("propose", "--dry-run", "--sql", "UPDATE invoice_line SET quantity = CASE track_id WHEN 9 THEN 500 ELSE 1 + track_id END"),
			0, "other values in 22\n    all by +100.00% to +49900.00%\n")
	})

	t.Run("an invoice with its lines", func(t *testing.T) {
		s.replaceInvoice(t, `
			WITH new AS (INSERT INTO invoice (customer_id, invoice_date, billing_country, total)
			             VALUES (7, '2031-05-06', 'Austria', 2.97) RETURNING invoice_id)
			INSERT INTO invoice_line (invoice_id, track_id, unit_price, quantity)
			SELECT invoice_id, line.* FROM new, (VALUES (1, 0.99, 1), (2, 0.99, %d)) AS line`)
	})

	t.Run("child rows, staleness and several codes", func(t *testing.T) {
		first, rival, other := total(t, 1, 30), total(t, 1, 31), total(t, 2, 5)
		s.says(t, s.mia, words("show", first), 0, "Its rows in public.invoice_line", "It has more child rows")
		if shown := s.says(t, s.mia, words("show", first, "--all"), 0); strings.Count(shown, "'0.99'") != 25 {
			t.Fatalf("want all 25 lines:\n%s", shown)
		}
		s.says(t, s.mia, words("approve", first, "looks", "fine"), 2, `"looks" is not a request's code`)
		s.says(t, s.mia, words("approve", first, "999", other, first), 1, first+" is applied.", "APR-999: ", other+" is applied.")
		s.says(t, s.mia, words("show", rival), 0, "Warning: it is stale")

		var voted struct {
			Requests []struct{ Status string }
		}
		printed := s.says(t, s.mia, words("reject", total(t, 2, 6), total(t, 2, 7), "--format", "json"), 0)
		if err := json.Unmarshal([]byte(printed), &voted); err != nil || fmt.Sprint(voted) != "{[{rejected} {rejected}]}" {
			t.Fatalf("reject printed %s (%v)", printed, err)
		}
	})

	t.Run("a file of changes, and rows that a reader cannot view", func(t *testing.T) {
		s.Write(t, "changes.json", `[
			{"table": "invoice", "operation": "update", "key": {"invoice_id": 1}, "values": {"total": 40}},
			{"table": "invoice", "operation": "update", "key": {"invoice_id": 2}, "values": {"total": 777}}]`)
		code := s.proposes(t, "--changes", "changes.json", "--reason", "audit")
		s.says(t, s.mia, words("show", code), 0, "It has more child rows. Add --all to see them.\n\nRow 2: ")
		nora := project.Human(t, s.DB, "nora", "manager department Norway")
		for _, format := range []string{"text", "json"} {
			if shown := s.says(t, nora, words("show", code, "--format", format), 0, "40.00"); strings.Contains(shown, "777.00") {
				t.Fatalf("nora sees an invoice of Chile:\n%s", shown)
			}
		}
		s.says(t, nora, words("show", code), 0, "update 2 rows of public.invoice, of which you cannot view 1")
		s.says(t, s.bot, words("withdraw", code), 0, code+" is withdrawn")
	})

	t.Run("refusals", func(t *testing.T) {
		s.Write(t, "broken.json", "[\n{table: 1}]")
		s.says(t, s.bot, words("propose", "--changes", "broken.json", "--reason", "x"), 2, "broken.json:2: this is not JSON")
		s.says(t, s.bot, words("propose", "--reason", "x"), 2, "give one of --sql")
		s.says(t, s.bot, words("propose", "--sql", "DELETE FROM track"), 2, "--reason")
		s.says(t, s.bot, words("propose", "--sql", "UPDATE track SET price = 1", "--reason", "x"), 2, `line 1, column 18: column "price"`)
		s.says(t, s.bot, words("propose", "--sql", "TRUNCATE track CASCADE", "--reason", "x"), 1, "write DELETE FROM")
		s.says(t, s.bot, words("propose", "--sql", "UPDATE track SET name = nullif('x' || track_id, 'x7')", "--reason", "x"), 1,
			"update public.track (track_id = '7'): change 7: column name of public.track cannot be NULL")
		s.says(t, s.bot, words("propose", "--sql", "INSERT INTO genre SELECT generate_series(3, 10003)", "--reason", "x"), 1, "more than 10000 rows")
	})

	t.Run("a role for a while", func(t *testing.T) {
		ask := func(duration string) []string {
			return words("request-role", "clerk", "--scope", "department=Chile", "--for", duration, "--reason", "month end")
		}
		s.says(t, s.tom, ask("4"), 2, "has no unit")
		s.says(t, s.tom, ask("a while"), 2, "the duration is not")
		code, _, _ := strings.Cut(s.says(t, s.tom, ask("90m"), 0, "is pending"), " ")
		s.says(t, s.mia, words("show", code), 0, "clerk", "Chile", "month end")
	})

	t.Run("what stands in the way", func(t *testing.T) {
		code := s.proposes(t, "--sql", "UPDATE track SET unit_price = 3 WHERE track_id = 2", "--reason", "rare")
		s.admin.Run(t, `SELECT charter.suspend_principal(id, 'Under review') FROM unnest('{tom,bot}'::text[]) id`)
		s.says(t, s.mia, words("show", code), 0, "Warning: nobody could complete it", "Warning: its proposer, bot, is suspended")
		s.says(t, s.admin, words("withdraw", code), 0, code+" is withdrawn")
	})
}
