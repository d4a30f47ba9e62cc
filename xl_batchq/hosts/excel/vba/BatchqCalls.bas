Attribute VB_Name = "BatchqCalls"
' One call from a cell: values go to Python, and error texts come back as cell errors.
Option Explicit
Option Private Module

' After a failed start there is no new try for a while, or each cell would wait for its own.
Private Const REST_SECONDS As Double = 10
Private hasFailed As Boolean
Private failedAt As Double
Private lastFault As String

Public Function BatchqCall(ByVal functionName As String, ByVal isTable As Boolean, ByVal given As Variant) As Variant
    Dim server As Object
    Dim reply As Variant

    Set server = RunningServer()
    If server Is Nothing Then
        BatchqCall = Failure(functionName, isTable, 2042, _
            "The add-in cannot start its Python: run xl-batchq doctor in a terminal. " & lastFault)
        Exit Function
    End If

    On Error GoTo failed
    reply = server.CallUDF("xl_batchq.udfs", (functionName), (given)) ' the brackets pass copies
    On Error GoTo 0
    BatchqCall = WithCellErrors(reply)
    Exit Function

failed:
    BatchqCall = Failure(functionName, isTable, 2015, _
        "The calculation failed: run xl-batchq doctor in a terminal. " & Err.Description)
End Function

' An argument as plain values. Python takes Empty for an omitted argument.
Public Function BatchqValue(Optional given As Variant) As Variant
    If IsMissing(given) Then
        BatchqValue = Empty
    ElseIf IsObject(given) Then
        BatchqValue = RangeValues(given)
    Else
        BatchqValue = given
    End If
End Function

' A whole column ends at the sheet's last used row.
Public Function BatchqUsedRows(ByVal source As Object) As Object
    Dim used As Object

    Set BatchqUsedRows = source
    If source.Areas.Count = 1 And source.Rows.Count = source.Worksheet.Rows.Count Then
        Set used = source.Worksheet.UsedRange
        Set BatchqUsedRows = source.Resize(used.Row + used.Rows.Count - 1)
    End If
End Function

Private Function RangeValues(ByVal source As Object) As Variant
    Dim block As Object
    Dim typed As Variant
    Dim exact As Variant
    Dim r As Long
    Dim c As Long

    Set block = BatchqUsedRows(source)
    If block.Areas.Count > 1 Then ' Value would give the first area alone
        RangeValues = CVErr(2015)
        Exit Function
    End If

    ' Value keeps dates as dates, but rounds cells with a currency format.
    typed = block.Value
    If IsArray(typed) Then
        For r = LBound(typed, 1) To UBound(typed, 1)
            For c = LBound(typed, 2) To UBound(typed, 2)
                If VarType(typed(r, c)) = vbCurrency Then
                    If Not IsArray(exact) Then exact = block.Value2
                    typed(r, c) = exact(r, c)
                End If
            Next c
        Next r
    ElseIf VarType(typed) = vbCurrency Then
        typed = block.Value2
    End If
    RangeValues = typed
End Function

Private Function RunningServer() As Object
    Set RunningServer = Nothing
    If hasFailed Then
        If Abs(Timer - failedAt) < REST_SECONDS Then Exit Function
    End If

    On Error GoTo failed
    Set RunningServer = XLPy()
    hasFailed = False
    Exit Function

failed:
    lastFault = Err.Description
    hasFailed = True
    failedAt = Timer
End Function

Private Function Failure(ByVal functionName As String, ByVal isTable As Boolean, ByVal code As Long, ByVal sentence As String) As Variant
    If functionName = "BATCHQ_WHY" Or functionName = "BATCHQ_HOW" Then
        Failure = Left$(sentence, 255)
    ElseIf isTable Then
        Failure = Array(CVErr(code), Left$(sentence, 255))
    Else
        Failure = CVErr(code)
    End If
End Function

' xlwings returns one value, a row with one dimension, or a table with two.
Private Function WithCellErrors(ByVal reply As Variant) As Variant
    Dim r As Long
    Dim c As Long

    If Not IsArray(reply) Then
        WithCellErrors = AsCell(reply)
        Exit Function
    End If
    If HasColumns(reply) Then
        For r = LBound(reply, 1) To UBound(reply, 1)
            For c = LBound(reply, 2) To UBound(reply, 2)
                reply(r, c) = AsCell(reply(r, c))
            Next c
        Next r
    Else
        For c = LBound(reply) To UBound(reply)
            reply(c) = AsCell(reply(c))
        Next c
    End If
    WithCellErrors = reply
End Function

Private Function HasColumns(ByRef table As Variant) As Boolean
    HasColumns = False
    On Error GoTo finish
    HasColumns = (UBound(table, 2) >= LBound(table, 2))
finish:
End Function

Private Function AsCell(ByVal item As Variant) As Variant
    Dim code As Long

    code = 0
    If VarType(item) = vbString Then
        Select Case item
            Case "#NULL!"
                code = 2000
            Case "#DIV/0!"
                code = 2007
            Case "#VALUE!"
                code = 2015
            Case "#REF!"
                code = 2023
            Case "#NAME?"
                code = 2029
            Case "#NUM!"
                code = 2036
            Case "#N/A"
                code = 2042
            Case "#GETTING_DATA"
                code = 2043
            Case "#SPILL!"
                code = 2045
            Case "#CALC!"
                code = 2050
        End Select
    End If
    If code = 0 Then
        AsCell = item
    Else
        AsCell = CVErr(code)
    End If
End Function
