program primes(output);
{ Lists the primes up to a limit, by the sieve of Eratosthenes. }

const
  limit = 250;
  perLine = 10;

type
  candidate = 2..limit;

var
  sieve: set of candidate;
  n: candidate;
  found: integer;

procedure strikeMultiples(prime: candidate);
var multiple: integer;
begin
  multiple := sqr(prime);
  while multiple <= limit do
  begin
    sieve := sieve - [multiple];
    multiple := multiple + prime
  end
end;

begin
  sieve := [2..limit];
  found := 0;
  for n := 2 to limit do
    if n in sieve then
    begin
      strikeMultiples(n);
      found := found + 1;
      write(n:5);
      if found mod perLine = 0 then writeln
    end;
  writeln
end.
