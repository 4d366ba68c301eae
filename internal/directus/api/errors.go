package api

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const maxMessageRunes = 400

// ErrLost means that no answer came from Directus itself, so a write may or may not have happened.
var ErrLost = errors.New("no answer from Directus")

// Error is an answer other than success.
type Error struct {
	Request string
	Status  int
	Code    string // errors[0].extensions.code, which outlasts the wording
	Message string

	retryAfter time.Duration
}

func (e *Error) Error() string {
	text := strings.TrimSpace(fmt.Sprintf("Directus answered %s with %d %s", e.Request, e.Status, e.Code))
	if e.Message != "" {
		text += ": " + e.Message
	}
	return text
}

// Is counts a gateway's complaint as a lost answer: Directus may still have done the work.
func (e *Error) Is(target error) bool {
	return target == ErrLost && e.limiter() == "" && e.Status >= http.StatusBadGateway && e.Status <= http.StatusGatewayTimeout
}

// limiter says how to ease the limiter that turned the request away before any work was done, or is "" if none did.
func (e *Error) limiter() string {
	switch {
	case e.Status == http.StatusTooManyRequests:
		return "raise RATE_LIMITER_POINTS"
	case e.Status == http.StatusServiceUnavailable && e.Code == "SERVICE_UNAVAILABLE": // a proxy's 503 has no code
		return "raise the PRESSURE_LIMITER settings"
	}
	return ""
}

func (c *Client) refusal(r request, response *http.Response, reply []byte) *Error {
	refusal := &Error{Request: r.String(), Status: response.StatusCode, retryAfter: retryAfter(response.Header.Get("Retry-After"))}
	var body struct {
		Errors []struct {
			Message    string `json:"message"`
			Extensions struct {
				Code string `json:"code"`
			} `json:"extensions"`
		} `json:"errors"`
	}
	// Any other body is some proxy's page, which may quote the request in an encoding that Redact does not know.
	if json.Unmarshal(reply, &body) == nil && len(body.Errors) > 0 {
		refusal.Code = c.Redact(body.Errors[0].Extensions.Code)
		refusal.Message = c.Redact(body.Errors[0].Message)
	}
	if runes := []rune(refusal.Message); len(runes) > maxMessageRunes {
		refusal.Message = string(runes[:maxMessageRunes]) + "..."
	}

	switch {
	case refusal.Status == http.StatusUnauthorized:
		refusal.Message = "it does not accept the token; set DIRECTUS_TOKEN to an administrator's static token"
	case refusal.Status < http.StatusBadRequest:
		refusal.Message = "a redirect, which is not followed; set DIRECTUS_URL to the final address"
	}
	return refusal
}

// Redact hides every token that the client has handled.
func (c *Client) Redact(text string) string {
	for _, secret := range c.secrets {
		text = strings.NewReplacer(secret, "TOKEN", url.QueryEscape(secret), "TOKEN").Replace(text)
	}
	return text
}

// Hide adds a token to those that Redact hides.
func (c *Client) Hide(token string) { c.secrets = append(c.secrets, token) }
