package report_test

import (
	"context"
	"fmt"
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pgcharter/pgcharter/internal/report"
	"github.com/pgcharter/pgcharter/tests/harness"
)

// driver frames the report, types each filter into it, and writes down the text that is then on show.
// It also names any text of a diagram that leaves its box, or the picture.
const driver = `<!DOCTYPE html><meta charset="utf-8"><body><script>
const frame = Object.assign(document.createElement("iframe"), {src: "/report", width: 1200, height: 800});
frame.onload = () => {
  const page = frame.contentDocument, input = page.getElementById("filter");
  const note = (text) => document.body.append(Object.assign(document.createElement("pre"), {textContent: text}));
  const spills = [...page.querySelectorAll("svg text")].filter((text) => {
    const inner = text.getBoundingClientRect();
    const outer = (text.parentNode.querySelector("rect") ?? text.ownerSVGElement).getBoundingClientRect();
    return inner.left < outer.left || inner.right > outer.right || inner.top < outer.top || inner.bottom > outer.bottom;
  });
  const facts = [
    "scripts " + page.scripts.length, "images " + page.images.length, "spills [" + spills.map((t) => t.textContent) + "]",
    "styled " + (frame.contentWindow.getComputedStyle(page.querySelector(".bar")).position === "sticky"),
    "wider " + (page.documentElement.scrollWidth > 1200),
  ];
  note(facts.join(", "));
  for (const filter of new URLSearchParams(location.search).getAll("type")) {
    input.value = filter;
    input.dispatchEvent(new Event("input"));
    note(page.getElementById("status").innerText + "\n" + page.querySelector("main").innerText);
  }
};
document.body.append(frame);
</script>`

const soundPage = "scripts 1, images 0, spills [], styled true, wider false"

var noted = regexp.MustCompile(`(?s)<pre>(.*?)</pre>`)

// browse checks that the page is sound and fetches nothing, and returns what it shows under each filter.
func browse(t *testing.T, r *report.Report, filters ...string) []string {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		var err error
		switch request.URL.Path {
		case "/":
			_, err = io.WriteString(w, driver)
		case "/report":
			err = r.WriteHTML(w)
		case "/favicon.ico":
		default:
			err = fmt.Errorf("the page asked for %s", request.URL)
		}
		if err != nil {
			t.Error(err)
		}
	}))
	defer server.Close()

	profile, err := os.MkdirTemp("", "pgcharter-chromium-") //nolint:usetesting // TempDir fails the test if the browser's last process still writes there
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(profile)
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + profile, "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	address := server.URL + "/?" + url.Values{"type": filters}.Encode()
	dom, err := exec.CommandContext(ctx, harness.NeedTool(t, "chromium"), append(args, address)...).Output()
	if err != nil {
		t.Fatalf("chromium: %v", err)
	}

	var shown []string
	for _, match := range noted.FindAllStringSubmatch(string(dom), -1) {
		shown = append(shown, html.UnescapeString(match[1]))
	}
	if len(shown) != len(filters)+1 || shown[0] != soundPage {
		t.Fatalf("the browser found %.300q, want %q and a text for each filter", shown, soundPage)
	}
	return shown[1:]
}

// wantText takes a phrase that starts with "!" as one that must not be there.
func wantText(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		phrase, isUnwanted := strings.CutPrefix(phrase, "!")
		if strings.Contains(text, phrase) == isUnwanted {
			t.Errorf("%q is shown: %t, want %t, in\n%.1500s", phrase, isUnwanted, !isUnwanted, text)
		}
	}
}

func TestFilterInABrowser(t *testing.T) {
	t.Parallel()
	shown := browse(t, load(t, claims, nil), "ADJUSTER  photo", "iban", "no-such-thing", "")
	wantText(t, shown[0], "1 of ", "public.claim_photo", "adjuster", "!public.claim_item", "!staff", "!Quorum rules")
	wantText(t, shown[1], "change iban", "finance_ro", "!Lifecycles", "!adjuster")
	wantText(t, shown[2], "Nothing matches", "!public")
	wantText(t, shown[3], "public.claim_item", "staff", "Quorum rules", "fraud_investigation", "!entries")
}

func TestUsersTextStaysTextInABrowser(t *testing.T) {
	t.Parallel()
	const markup = `<img src=/x><script>document.body.remove()</script>`
	long := strings.Repeat("W", 200)
	shown := browse(t, fromText(t, strings.NewReplacer("MARKUP", markup, "LONG", long).Replace(`
roles:
  r: {law: "MARKUP \u202e", permissions: [{verb: view, resource: "*"}]}
tables:
  public."MARKUP":
    owner: '"MARKUP"'
    lifecycle:
      column: '"MARKUP"'
      draft: ["</text></svg>MARKUP"]
      frozen: [LONG]
      transitions:
        - {from: "</text></svg>MARKUP", to: [審査中の書類を保険契約者から待っている状態です, LONG], approval: a_rule_with_a_very_long_name}
    approval: {insert: {rule: low, when: "note <> 'MARKUP'"}}
rules:
  a_rule_with_a_very_long_name: [{holds: approve}]
observers:
  "MARKUP":
    public."MARKUP": {visible: ['"MARKUP"'], view: v}
`)), "")
	wantText(t, shown[0], `public."`+markup+`"`, "</text></svg>"+markup, markup+` \u202e`, long)
}

func TestFiveHundredTablesInABrowser(t *testing.T) {
	t.Parallel()
	var text strings.Builder
	text.WriteString("preset: org\ntables:\n")
	for i := range 500 {
		fmt.Fprintf(&text, "  app.table_%03d: {class: %s, scopes: {department: dept}", i, []string{"work", "config", "technical"}[i%3])
		if i%10 == 0 {
			text.WriteString(", owner: author, lifecycle: {column: state, draft: [a], transitions: [{from: a, to: b, approval: low}, {from: b, to: a}]}")
		}
		text.WriteString("}\n")
	}
	shown := browse(t, fromText(t, text.String()), "table_499 company_admin", "")
	wantText(t, shown[0], "1 of ", "app.table_499", "!app.table_496", "!super_admin")
	if matrices := strings.Count(shown[1], "ROLE OR SERVICE"); matrices != 6 {
		t.Errorf("there are %d matrices, want one for each of the 6 kinds of table", matrices)
	}
}
