// Package api is the part of Directus 11's REST API that pgcharter uses. No error of it holds a token.
package api

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/pgcharter/pgcharter/internal/loopback"
)

const (
	requestTimeout = 2 * time.Minute
	maxReplyBytes  = 512 << 20
	maxLostTries   = 3
	firstPause     = 200 * time.Millisecond
	// maxRateWait bounds the time that one request spends waiting for the rate limiter or the pressure limiter.
	maxRateWait = 5 * time.Minute
)

// Server says how to reach one Directus.
type Server struct {
	URL       string
	Token     string // an administrator's
	AllowHTTP bool   // to a host other than this machine
}

// Client talks to one Directus as its administrator.
type Client struct {
	base    *url.URL
	token   string
	secrets []string
	http    *http.Client
}

// NewClient checks the address and the token, and sends nothing.
func NewClient(server Server) (*Client, error) {
	base, err := parseAddress(server)
	if err != nil {
		return nil, err
	}
	token := strings.TrimSpace(server.Token)
	switch {
	case token == "":
		return nil, errors.New("there is no Directus token; set DIRECTUS_TOKEN to an administrator's static token")
	case strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }):
		return nil, errors.New("DIRECTUS_TOKEN holds a blank or a character outside ASCII; set it to the token alone")
	}
	return &Client{base: base, token: token, secrets: []string{token}, http: &http.Client{
		Timeout: requestTimeout,
		// A redirect could carry a token to another host, or turn a write into a read that succeeds.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}, nil
}

// parseAddress never quotes the address, which may have a token pasted into it.
func parseAddress(server Server) (*url.URL, error) {
	text := strings.TrimSpace(server.URL)
	if text == "" {
		return nil, errors.New("there is no Directus address; set DIRECTUS_URL or give --url")
	}
	base, err := url.Parse(text)
	switch {
	case err != nil, base.Hostname() == "", base.Scheme != "https" && base.Scheme != "http":
		return nil, errors.New("the Directus address is not a URL; write it as https://directus.example.com")
	case base.User != nil, base.RawQuery != "", base.Fragment != "":
		return nil, errors.New("the Directus address holds a login, a query or a fragment; remove it, and put the token in DIRECTUS_TOKEN")
	case base.Scheme == "http" && !loopback.Is(base.Hostname()) && !server.AllowHTTP:
		return nil, fmt.Errorf("plain http would send the token to %s unencrypted; use https, or give --allow-http on a network that you trust", base.Host)
	}
	return base, nil
}

// request is one call. Each element of the path is one segment, whatever characters it has.
type request struct {
	method string
	path   []string
	query  url.Values
	body   []byte
}

func (r request) String() string { return r.method + " /" + strings.Join(r.path, "/") }

// do repeats a request that a limiter turned away, and one whose reply was lost unless it is a
// POST, which may have been carried out. Then the caller gets ErrLost, and must look before it tries again.
func (c *Client) do(ctx context.Context, r request) ([]byte, error) {
	var waited time.Duration
	for lost := 0; ; {
		reply, err := c.attempt(ctx, r)
		var pause time.Duration
		if refusal, ok := errors.AsType[*Error](err); ok && refusal.limiter() != "" {
			pause = refusal.retryAfter
			if waited += pause; waited > maxRateWait {
				return nil, fmt.Errorf("%w; the wait would pass %s, so %s or run again later", err, maxRateWait, refusal.limiter())
			}
		} else if lost++; errors.Is(err, ErrLost) && r.method != http.MethodPost && lost < maxLostTries {
			pause = firstPause << lost
		} else {
			return reply, err
		}

		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(pause):
		}
	}
}

func (c *Client) attempt(ctx context.Context, r request) ([]byte, error) {
	segments := []string{strings.TrimRight(c.base.String(), "/")}
	for _, segment := range r.path {
		segments = append(segments, url.PathEscape(segment))
	}
	address := strings.Join(segments, "/")
	if len(r.query) > 0 {
		address += "?" + r.query.Encode()
	}
	call, err := http.NewRequestWithContext(ctx, r.method, address, bytes.NewReader(r.body))
	if err != nil {
		return nil, fmt.Errorf("%s: %s", r, c.Redact(err.Error()))
	}
	call.Header.Set("Authorization", "Bearer "+c.token)
	call.Header.Set("Cache-Control", "no-store")
	if r.body != nil {
		call.Header.Set("Content-Type", "application/json")
	}

	response, err := c.http.Do(call)
	if err != nil {
		return nil, c.lost(ctx, r, err)
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(io.LimitReader(response.Body, maxReplyBytes))
	switch {
	case err != nil:
		return nil, c.lost(ctx, r, err)
	case response.StatusCode >= http.StatusMultipleChoices:
		return nil, c.refusal(r, response, reply)
	}
	return reply, nil
}

func (c *Client) lost(ctx context.Context, r request, cause error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if wrapped, ok := errors.AsType[*url.Error](cause); ok {
		cause = wrapped.Err
	}
	return fmt.Errorf("%w at %s to %s: %s", ErrLost, c.Redact(c.base.Host), r, c.Redact(cause.Error()))
}

// retryAfter reads the header, which Directus gives in whole seconds and a proxy may give as a date.
func retryAfter(header string) time.Duration {
	wait := time.Second
	if seconds, err := strconv.ParseInt(header, 10, 32); err == nil {
		wait = time.Duration(seconds) * time.Second
	} else if at, err := http.ParseTime(header); err == nil {
		wait = time.Until(at)
	}
	return max(wait, firstPause)
}

// get returns the data of a reply.
func get[T any](ctx context.Context, c *Client, query url.Values, path ...string) (T, error) {
	var envelope struct {
		Data *T `json:"data"`
	}
	var none T
	r := request{method: http.MethodGet, path: path, query: query}
	reply, err := c.do(ctx, r)
	if err != nil {
		return none, err
	}
	if err := json.Unmarshal(reply, &envelope); err != nil || envelope.Data == nil {
		return none, fmt.Errorf("the answer to %s is not one that Directus 11 gives; check that DIRECTUS_URL is the root of its API", r)
	}
	return *envelope.Data, nil
}

// send writes a body, and asks for as little as possible in return.
func send[T any](ctx context.Context, c *Client, method string, body T, path ...string) error {
	encoded, err := json.Marshal(body)
	if err != nil {
		return err
	}
	_, err = c.do(ctx, request{method: method, path: path, query: url.Values{"fields": {"id"}}, body: encoded})
	return err
}
