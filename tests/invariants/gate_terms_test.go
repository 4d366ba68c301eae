package invariants

import (
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const termsSchema = `
CREATE TABLE po (id integer PRIMARY KEY, code text UNIQUE, dept integer, author text, state text, total integer, iban text,
                 is_secret boolean, updated_at timestamptz);
CREATE TABLE po_line (id integer PRIMARY KEY, po_code text REFERENCES po (code), price integer, seen_at timestamptz);`

const termsCharter = `
preset: org
ungated_rule: {work: cross_sign, public.po_line: medium}
roles:
  clerk: {permissions: [{verb: view, resource: public.po, where: NOT is_secret}]}
rules:
  purchase: {in_order: true, not_owner: true, seats: [{role: president}, {holds: approve}]}
tables:
  public.po:
    owner: author
    scopes: {department: dept}
    lifecycle: {column: state, draft: draft}
    approval:
      ignore: [updated_at]
      delete: {rule: low, when: "total > (SELECT sum(l.price) FROM public.po_line l WHERE l.po_code = po.code)"}
      columns: {iban: purchase}
  public.po_line:
    parent: {table: public.po, via: po_code}
    approval: {ignore: [seen_at]}
`

func TestAP9_OnlyAColumnThatDecidesNothingCanBeIgnored(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), termsSchema, termsCharter)
	p.EditCharter(t, "[updated_at]", "[id, code, dept, author, state, total, iban, is_secret, updatd_at]")
	p.EditCharter(t, "[seen_at]", "[po_code, price]")
	p.Refused(t, "id of public.po: it is part of the key", "code of public.po: child rows find", "dept of public.po: it decides",
		"author of public.po: it decides", "state of public.po: it holds the row's state", "total of public.po: the when of the gate on delete",
		"iban of public.po: it is gated", "is_secret of public.po: it decides", "did you mean updated_at?",
		"po_code of public.po_line: it decides", "price of public.po_line: the when of the gate on delete of public.po")
	for when, column := range map[string]string{"to_jsonb(po) ? 'x'": "updated_at", "po.* IS NULL": "updated_at",
		"EXISTS (SELECT FROM public.po_line l WHERE to_jsonb(l) ? 'x')": "seen_at"} {
		p.SetCharter(t, termsCharter)
		p.EditCharter(t, "{iban: purchase}", `{iban: {rule: low, when: "`+when+`"}}`)
		p.Refused(t, "cannot ignore "+column)
	}
}

func TestMG8_TheTermsOfRulesAndRequestsFollowTheCharter(t *testing.T) {
	t.Parallel()
	const terms = `SELECT concat_ws(' ', resource, ignored_columns, ungated_rule) FROM charter.governed_table ORDER BY resource COLLATE "C"`
	const rule = `SELECT concat_ws(' ', in_order, not_owner, seats -> 0) FROM charter.rules WHERE rule_code = 'purchase'`
	p := project.Governed(t, termsSchema, termsCharter)
	admin := p.DB.Owner(t)
	admin.Want(t, "public.po {updated_at} cross_sign,public.po_line {seen_at} medium", terms)
	admin.Want(t, `t t {"role": "president"}`, rule)

	admin.Run(t, `INSERT INTO po (id, code, dept, state) VALUES (1, 'a', 1, 'draft')`)
	lee := project.Human(t, p.DB, "lee", "department_lead department 1")
	for values, rules := range map[string]string{`{"total": 5}`: "{cross_sign}", `{"total": 5, "iban": "x"}`: "{purchase}"} {
		code := lee.Text(t, `SELECT charter.propose_change('po', 'update', '{"id": 1}', $1, 'why')`, values)
		lee.Want(t, rules, `SELECT rules::text FROM charter.requests WHERE request_code = $1`, code)
	}

	admin.Run(t, `ALTER TABLE po RENAME updated_at TO saved_at; ALTER TABLE po RENAME TO purchase`)
	p.EditCharter(t, "  public.po:", "  public.purchase:")
	p.EditCharter(t, "table: public.po,", "table: public.purchase,")
	p.EditCharter(t, "resource: public.po,", "resource: public.purchase,")
	p.EditCharter(t, "= po.code", "= purchase.code")
	p.Refused(t, "it was renamed to saved_at")
	p.EditCharter(t, "updated_at", "saved_at")
	p.EditCharter(t, "in_order: true, not_owner: true,", "")
	p.EditCharter(t, ", public.po_line: medium", "")
	p.Apply(t)
	admin.Want(t, "public.po_line {seen_at} cross_sign,public.purchase {saved_at} cross_sign", terms)
	admin.Want(t, `f f {"holds": "approve"}`, rule)
	p.Down(t)
	admin.Want(t, "public.po {updated_at} cross_sign,public.po_line {seen_at} medium", terms)
	admin.Want(t, `t t {"role": "president"}`, rule)
}
