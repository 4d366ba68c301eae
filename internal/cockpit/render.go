package cockpit

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"html/template"
	"io"
	"net/http"
	"strings"

	"github.com/pgcharter/pgcharter/internal/nullable"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

//go:embed templates static
var files embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"asset": assetPath, "capital": capital, "words": words, "table": tableName, "count": counted, "number": number,
	"scope": scopeName, "span": span, "initial": initial, "join": strings.Join, "brief": brief, "verb": verb,
	"text": nullable.Text, "kind": kindName, "sentence": sentence, "int": func(n int64) int { return int(n) }, "percents": percents, "padded": isPadded,
}).ParseFS(files, "templates/*.html"))

// view is a page: a template of that name, which finds data under .Data and the visit's fields and methods beside it.
type view struct {
	template string
	title    string
	data     any
}

type frame struct {
	*visit
	Title string
	Data  any
}

// fill gives the HTML of one template.
func (v *visit) fill(shown view) (template.HTML, error) {
	var html strings.Builder
	err := templates.ExecuteTemplate(&html, shown.template, frame{v, shown.title, shown.data})
	return template.HTML(html.String()), err //nolint:gosec // html/template has escaped it
}

func (v *visit) render(status int, shown view) error {
	content, err := v.fill(shown)
	if err != nil {
		return err
	}
	whole, err := v.fill(view{"layout", shown.title, content})
	if err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(status)
	// As on a terminal, a character that is invisible or reverses the text could make a value pass for another.
	_, _ = io.WriteString(v.w, terminal.Block(string(whole))) // fails only if the browser has left
	return nil
}

// Cast is the people whom the demo's visitor can become.
func (v *visit) Cast() []string { return v.server.config.Cast }

// Refused reports whether the page is shown again because the form with this value in its field "form" was refused.
func (v *visit) Refused(form string) bool { return v.PostForm.Get("form") == form }

// Typed is what a field of that form held, or its usual value if the form was not sent.
func (v *visit) Typed(form, field, usual string) string {
	if v.Refused(form) {
		return v.PostForm.Get(field)
	}
	return usual
}

// assetPaths change with the files, so that browsers can keep them for good.
var assetPaths = func() map[string]string {
	paths := map[string]string{}
	entries, _ := files.ReadDir("static") // embedded
	for _, entry := range entries {
		content, _ := files.ReadFile("static/" + entry.Name())
		digest := sha256.Sum256(content)
		paths[entry.Name()] = fmt.Sprintf("/static/%s?v=%x", entry.Name(), digest[:6])
	}
	return paths
}()

func assetPath(name string) (string, error) {
	if path, ok := assetPaths[name]; ok {
		return path, nil
	}
	return "", fmt.Errorf("there is no file static/%s", name)
}

func serveAsset(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("name")
	// While copies of two versions run, one may be asked for the other's file.
	if assetPaths[name] == r.URL.RequestURI() {
		w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	http.ServeFileFS(w, r, files, "static/"+name)
}
