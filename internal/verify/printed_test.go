package verify

import "testing"

func TestSamePrinted(t *testing.T) {
	for _, c := range []struct {
		recorded, live string
		isSame         bool
	}{
		{`SELECT t.a FROM public.t WHERE (t.b > 1);`, `SELECT a FROM public.t WHERE (b > 1);`, true},
		{`SELECT public.a FROM public.public;`, `SELECT a FROM public.public;`, true},
		{`RETURN (SELECT max(l.id) AS max FROM charter.log l)`, `RETURN (SELECT max(id) AS max FROM charter.log l)`, true},
		{`(((a >= 1) AND (a <= 2)) AND b)`, `((a >= 1) AND (a <= 2) AND b)`, true},
		{`((a)::text = ANY ((ARRAY['x'::character varying, 'y'::character varying])::text[]))`,
			`((a)::text = ANY (ARRAY[('x'::character varying)::text, ('y'::character varying)::text]))`, true},
		{`(EXISTS (SELECT 'x'::text, 1))`, `(EXISTS (SELECT 'x'::text AS text, 1 AS "?column?"))`, true},
		{`(system_user = 1)`, `("system_user" = 1)`, true},

		{`((a OR b) AND c)`, `(a OR b AND c)`, false},
		{`((a AND b) OR c)`, `(a AND (b OR c))`, false},
		{`(a = 'x y'::text)`, `(a = 'x  y'::text)`, false},
		{`((a)::text = b)`, `((a)::character(1) = b)`, false},
		{`("A" = 1)`, `(a = 1)`, false},
		{`SELECT a FROM public.t;`, `SELECT secret AS a FROM public.t;`, false},
		{`SELECT a FROM public.t;`, `SELECT a FROM t.t;`, false},
		{`SELECT x.a FROM x, y;`, `SELECT y.a FROM x, y;`, false},
		{`(EXISTS (SELECT FROM p WHERE (p.id = c.p_id)))`, `(EXISTS (SELECT FROM p WHERE (p.id = p.p_id)))`, false},
		{`(true)`, ``, false},
	} {
		if samePrinted(c.recorded, c.live) != c.isSame {
			t.Errorf("want same = %v:\n%s\n%s", c.isSame, normalForm(c.recorded), normalForm(c.live))
		}
	}
}
