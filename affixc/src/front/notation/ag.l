%grmtools{allow_wholeline_comments}
%%
// lrlex tries every rule at every token, so there is one rule for each class of token, and
// tokens.rs tells the keywords and the marks apart. What is never closed runs to the end.
(\s|//[^\n]*)+ ;
/\*.*?(\*/|\z) "COMMENT"
f?"([^"\\]|\\.)*("|\\?\z) "STRING"
r(".*?("|\z)|#".*?("#|\z)|##".*?("##|\z)|###+".*?("###+|\z)) "REGEX"
\w+'* "WORD"
->|[!<>=+]=|\.\.|. "MARK"
