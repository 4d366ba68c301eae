package cockpit

import (
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/cockpit"
)

// client is a browser that runs no script.
type client struct {
	*http.Client
	t    *testing.T
	base string
}

func newClient(t *testing.T, base string) *client {
	jar, _ := cookiejar.New(nil) // it has no error to give
	return &client{&http.Client{Jar: jar}, t, base}
}

func enter(t *testing.T, server *cockpit.Server) *client {
	t.Helper()
	c := newClient(t, server.URL())
	c.get(strings.TrimPrefix(server.Link(), server.URL())).want(http.StatusOK, "Inbox")
	return c
}

// become needs a cockpit with a Cast.
func (c *client) become(principal string) *client {
	c.t.Helper()
	c.get("/").submit("/become", "who", principal).want(http.StatusOK)
	return c
}

// page is an answer, after any redirects.
type page struct {
	client *client
	status int
	url    *url.URL
	header http.Header
	html   string
}

func (c *client) get(path string) page {
	c.t.Helper()
	return c.send(http.MethodGet, path, nil, nil)
}

func (c *client) send(method, path string, form url.Values, header http.Header) page {
	c.t.Helper()
	request, err := http.NewRequestWithContext(c.t.Context(), method, c.base+path, strings.NewReader(form.Encode()))
	if err != nil {
		c.t.Fatal(err)
	}
	if header != nil {
		request.Header = header
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := c.Do(request)
	if err != nil {
		c.t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		c.t.Fatal(err)
	}
	return page{c, response.StatusCode, response.Request.URL, response.Header, string(body)}
}

var (
	tags         = regexp.MustCompile(`<[^>]*>`)
	hiddenFields = regexp.MustCompile(`<input type="hidden" name="([^"]*)" value="([^"]*)">`)
)

// text is what the page says, on one line.
func (p page) text() string {
	return html.UnescapeString(strings.Join(strings.Fields(tags.ReplaceAllString(p.html, " ")), " "))
}

// want takes a phrase that starts with "!" as one that the page must not say.
func (p page) want(status int, phrases ...string) page {
	p.client.t.Helper()
	text := p.text()
	if p.status != status {
		p.client.t.Fatalf("%s gave status %d, want %d: %.2000s", p.url, p.status, status, text)
	}
	for _, phrase := range phrases {
		if phrase, isUnwanted := strings.CutPrefix(phrase, "!"); strings.Contains(text, phrase) == isUnwanted {
			p.client.t.Fatalf("%s says %q: %t, want %t: %.3000s", p.url, phrase, isUnwanted, !isUnwanted, text)
		}
	}
	return p
}

// form gives the hidden fields of the page's first form for an action, with further names and values.
func (p page) form(action string, pairs ...string) url.Values {
	p.client.t.Helper()
	_, rest, isThere := strings.Cut(p.html, `action="`+action+`"`)
	if !isThere {
		p.client.t.Fatalf("%s has no form for %s: %.2000s", p.url, action, p.text())
	}
	inside, _, _ := strings.Cut(rest, "</form>")
	form := url.Values{}
	for _, field := range hiddenFields.FindAllStringSubmatch(inside, -1) {
		form.Set(field[1], html.UnescapeString(field[2]))
	}
	for i := 0; i < len(pairs); i += 2 {
		form.Set(pairs[i], pairs[i+1])
	}
	return form
}

func (p page) submit(action string, pairs ...string) page {
	p.client.t.Helper()
	return p.client.send(http.MethodPost, action, p.form(action, pairs...), nil)
}

// follow opens the page's first link with this text.
func (p page) follow(label string) page {
	p.client.t.Helper()
	link := regexp.MustCompile(`<a [^>]*href="([^"]*)"[^>]*>` + regexp.QuoteMeta(label) + `</a>`).FindStringSubmatch(p.html)
	if link == nil {
		p.client.t.Fatalf("%s has no link %q: %.2000s", p.url, label, p.text())
	}
	return p.client.get(html.UnescapeString(link[1]))
}
