program marks(input, output);
{ Averages the marks on the input. It has three mistakes. }

var
  mark, total, count: integer;

function average(sum, n: integer): real;
begin
  average := sum / n
end;

begin
  total := 0;
  count := '0';
  while not eof do
  begin
    readln(mark);
    total := totl + mark;
    count := count + 1
  end;
  writeln(average(total):6:1)
end.
