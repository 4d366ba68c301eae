package charter_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestHowTheFileWasSavedDoesNotMatter(t *testing.T) {
	clean := readFile(t, fullSample)
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, "\n", "\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"byte-order mark":              "\uFEFF" + clean,
		"UTF-16 with CRLF":             utf16,
		"CR":                           strings.ReplaceAll(clean, "\n", "\r"),
		"trailing blanks":              strings.ReplaceAll(clean, "\n", " \t\n"),
		"no-break space after a value": strings.ReplaceAll(clean, "[paid]", "[paid\u00A0]"),
		"tab before comments":          strings.ReplaceAll(clean, "\n\n", "\n\t# note\n"),
		"tab after a colon":            strings.ReplaceAll(clean, ": ", ":\t"),
		"document markers":             "---\n---\n" + clean + "...\n---\n# the end\n",
		"no final line end":            strings.TrimSpace(clean),
	} {
		t.Run(name, func(t *testing.T) { assertSame(t, parse(t, text), parse(t, clean)) })
	}
}

func TestOtherSpellingsGiveTheSameModel(t *testing.T) {
	for name, pair := range map[string][2]string{
		"letter case": {
			"PRESET: Org\nKit: EXTERNAL\nTables: {T: {Class: Config, Delete: EDIT, Approval: {Insert: LOW}}}\n" +
				"Roles: {Clerk: {Holder: Human, Escalates_To: DEPT_LEAD, Permissions: [{Verb: VIEW, Resource: mow, Reach: Own}]}}",
			"preset: org\nkit: external\ntables: {t: {class: config, delete: edit, approval: {insert: low}}}\n" +
				"roles: {clerk: {holder: human, escalates_to: department_lead, permissions: [{verb: view, resource: workflow, reach: own}]}}",
		},
		"single values": {
			"tables: {t: {lifecycle: {column: s, draft: a, frozen: b, transitions: {from: a, to: b}}}}\nservices: {s: {tables: {t: read}}}",
			"tables: {t: {lifecycle: {column: s, draft: [a], frozen: [b], transitions: [{from: [a], to: [b]}]}}}\nservices: {s: {tables: {t: [read]}}}",
		},
		"bare seats": {
			"rules: {a: {role: president}, b: [{holds: seat}], c: {seats: {holds: approve}}}",
			"rules: {a: {seats: [{role: president, count: 1}]}, b: {seats: [{holds: seat}]}, c: {seats: [{holds: approve}]}}",
		},
		"booleans": {
			"tables: {a: {shared: yes}, b: {shared: ON}, c: {shared: No}, d: {shared: off}, e: {shared: 'True'}}",
			"tables: {a: {shared: true}, b: {shared: true}, c: {shared: false}, d: {}, e: {shared: true}}",
		},
		"states that look like other types": {
			"tables: {t: {lifecycle: {column: s, draft: [no, 001, 1.50, 1e3, 2024-01-01, True]}}}",
			`tables: {t: {lifecycle: {column: s, draft: ["no", "001", "1.50", "1e3", "2024-01-01", "True"]}}}`,
		},
		"anchors and merge keys": {
			"x-a: &a {owner: &o x, class: task}\nx-b: &b {<<: *a, shared: true, class: config}\n" +
				"tables: {t: *a, u: {Owner: y, <<: [*b, *a], assignee: *o}}",
			"tables: {t: {owner: x, class: task}, u: {owner: y, class: config, shared: true, assignee: x}}",
		},
		"a merged table overridden under another spelling": {
			"x-t: &t {T: {class: task}, u: {}}\ntables: {<<: *t, public.t: {class: config}}",
			"tables: {t: {class: config}, u: {}}",
		},
		"empty sections": {
			"version: 1.0\npreset:\nqueries: ''\nroles:\ntables: {}\nrules: []\nactions: ~\nobservers:\ntrusted: {views: }",
			"version: 1",
		},
		"repeats and order": {
			"tables: {b: , a: }\ntrusted: {views: [w, v, public.V]}\n" +
				"roles: {r: {permissions: [{verb: [view, view], resource: [MOT, task]}, {verb: view, resource: task, law: x}]}}",
			"roles: {r: {permissions: [{verb: view, resource: task, law: x}]}}\ntables: {a: , b: }\ntrusted: {views: [v, w]}",
		},
		"JSON indented with tabs": {
			"{\n\t\"tables\": {\n\t\t\"public.t\": {\"class\": \"task\", \"owner\": \"x\"}\n\t}\n}",
			"tables: {t: {class: task, owner: x}}",
		},
	} {
		t.Run(name, func(t *testing.T) { assertSame(t, parse(t, pair[0]), parse(t, pair[1])) })
	}
}
